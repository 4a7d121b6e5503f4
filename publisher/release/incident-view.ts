import { byGravity } from '../../core/cap/alert.ts'
import { dispatchOfWarning } from '../../core/wire/notice.ts'
import type { IncidentView, Instruction } from '../api/index.ts'
import { namesOf } from '../directory/organizations.ts'
import { idsOf, type Wording } from '../model/plan.ts'
import type { Database } from '../store/index.ts'
import { incidentAround, loadSent } from './incident/history.ts'
import { similarTo } from './incident/joining.ts'
import { type Told, toldBy } from './incident/told.ts'
import { listingOf, withPurpose } from './listing.ts'
import { findDispatch, type StoredDispatch } from './stored/dispatches.ts'
import { loadOutline } from './stored/plans.ts'

/** How many of an incident's latest dispatches are read for whom they released. */
const MAX_READ = 50

/** A dispatch's incident as one thing: what went out, and who is under which words now. */
export async function viewIncident(database: Database, id: string): Promise<IncidentView> {
  const { event, dispatches } = await incidentAround(database, await findDispatch(database, id))
  const instructions: Instruction[] = []
  const settled = new Set<number>()
  for (const dispatch of dispatches.slice(0, MAX_READ)) {
    const isCurrent = dispatch.replacedBy === null
    const told = toldBy(await loadSent(database, dispatch, 'outline')).filter(
      ({ message }) => isCurrent || message.withdraws,
    )
    for (const same of Map.groupBy(told, ({ message }) => message).values()) {
      // Two warnings that were joined both hold, until the next dispatch.
      const holds = isCurrent && dispatch.state === 'live' && !same[0]?.message.withdraws
      const numbers = same.flatMap((each) => each.numbers).filter((number) => holds || !settled.has(number))
      const { wordings } = (same[0] as Told).message
      // One set of words has a message for each area and public channel.
      const isPublic =
        isCurrent &&
        same.some((each) => each.public) &&
        !instructions.some(
          (each) =>
            each.public &&
            each.headline === wordings[0]?.headline &&
            each.instruction === wordings[0].instruction,
        )
      for (const number of numbers) settled.add(number)
      if (numbers.length > 0 || isPublic)
        instructions.push({
          ...(await instructionOf(database, same as [Told], numbers, dispatches)),
          public: isPublic,
        })
    }
  }
  const rank = ({ state }: Instruction): number => Number(state !== 'in force' && state !== 'stays')
  const latest = await loadOutline(database, (dispatches[0] as StoredDispatch).plan)
  return {
    hazard: latest.event.hazard,
    status: event.status,
    events: idsOf(event),
    dispatches: await Promise.all(dispatches.map((each) => withPurpose(database, listingOf(each)))),
    instructions: instructions.sort((a, b) => rank(a) - rank(b) || byGravity(a, b)),
    similar: (
      await similarTo(database, {
        ...latest,
        event: { ...latest.event, id: event.id, references: event.references },
      })
    ).map(listingOf),
  }
}

async function instructionOf(
  database: Database,
  [{ message, shown }]: [Told],
  numbers: number[],
  dispatches: StoredDispatch[],
): Promise<Omit<Instruction, 'public'>> {
  const { template, urgency, severity, certainty, withdraws, group, wordings } = message
  const { headline, instruction } = wordings[0] as Wording
  const dispatch = dispatchOfWarning(shown.warning)
  const organizations = [...(await namesOf(database, numbers)).values()]
  return {
    headline,
    instruction,
    template,
    urgency,
    severity,
    certainty,
    state: withdraws ?? (shown.untilMs <= Date.now() ? 'expired' : group ? 'stays' : 'in force'),
    dispatch,
    since: dispatches.find(({ id }) => id === dispatch)?.sent ?? 0,
    until: shown.untilMs,
    organizations,
    people: numbers.length - organizations.length,
  }
}
