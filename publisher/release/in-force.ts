import { byGravity } from '../../core/cap/alert.ts'
import { inLanguageOf } from '../../core/text/language.ts'
import type { OwnWarning } from '../api/index.ts'
import { followedBy } from '../directory/following.ts'
import { findPerson } from '../directory/people.ts'
import type { Wording } from '../model/plan.ts'
import type { Database } from '../store/index.ts'
import { isSelfTest } from './self-test.ts'
import { loadOutline } from './stored/plans.ts'

const MAX_DISPATCHES = 20

/** What this user's client would be showing now: real warnings first, then the gravest. */
export async function warningsInForce(database: Database, user: string): Promise<OwnWarning[]> {
  const followed = await followedBy(database, user)
  const { number: own, language = '' } = await findPerson(database, user)
  const numbers = followed.map(({ number }) => number)
  const dispatches = await database
    .selectFrom('dispatches')
    .innerJoin('plans', 'plans.id', 'plan')
    .select(['dispatches.id as dispatch', 'plan', 'event', 'status', 'sent', 'expires'])
    .where('dispatches.state', '=', 'live')
    .where('expires', '>', Date.now())
    .where(({ exists, selectFrom }) =>
      exists(
        selectFrom('recipients')
          .select('organization')
          .whereRef('recipients.dispatch', '=', 'dispatches.id')
          .where('organization', 'in', numbers),
      ),
    )
    // By the alphabet, Actual comes before Exercise and Test.
    .orderBy('status')
    .orderBy('sequence', 'desc')
    .limit(MAX_DISPATCHES)
    .execute()
  const warnings: OwnWarning[] = []
  for (const { plan, event: _, ...dispatch } of dispatches.filter((each) => !isSelfTest(each))) {
    for (const message of (await loadOutline(database, plan)).messages) {
      const {
        audience,
        people,
        wordings,
        withdraws,
        endMs = dispatch.expires,
        urgency,
        severity,
        certainty,
      } = message
      const members = new Set(audience)
      const organizations = followed.filter(({ number }) => members.has(number)).map(({ name }) => name)
      const personal = people.includes(own)
      if (withdraws || endMs <= Date.now() || (organizations.length === 0 && !personal)) continue
      const wording = inLanguageOf(wordings, language) ?? (wordings[0] as Wording)
      const words = {
        language: wording.language,
        headline: wording.headline,
        instruction: wording.instruction,
      }
      warnings.push({
        ...dispatch,
        expires: Math.min(endMs, dispatch.expires),
        urgency,
        severity,
        certainty,
        organizations,
        personal,
        ...words,
      })
    }
  }
  const isReal = ({ status }: OwnWarning): number => Number(status === 'Actual')
  return warnings.sort((a, b) => isReal(b) - isReal(a) || byGravity(a, b))
}
