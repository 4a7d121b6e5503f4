import { distanceKm } from '../../core/geo/position.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Explanation } from '../api/index.ts'
import { lookUpOrganization } from '../directory/organizations.ts'
import { lookUpPerson } from '../directory/people.ts'
import type { Organization } from '../model/directory.ts'
import type { ActionTrace, Outline } from '../model/plan.ts'
import type { Database } from '../store/index.ts'
import { OBJECTED } from './targeting/targeting.ts'

export type Subject = Pick<Organization, 'number' | 'id' | 'position'> & { kind: 'organization' | 'person' }

/** For the organization of that id, or else the person. */
export async function explainTo(database: Database, plan: Outline, id: string): Promise<Explanation> {
  const place = await lookUpOrganization(database, id)
  if (place) return explain(plan, { kind: 'organization', ...place })
  const person = await lookUpPerson(database, id)
  if (person) return explain(plan, { kind: 'person', ...person })
  throw new Refusal(`there is no organization or person "${id}"`, 'missing')
}

/** Which rule and facts chose a recipient's message, and why each other rule did not. */
export function explain({ messages, trace, event }: Outline, subject: Subject): Explanation {
  const { number, id, position } = subject
  const message = messages.find(
    ({ audience, people }) => audience.includes(number) || people.includes(number),
  )
  const won = message?.withdraws ? undefined : message
  const rules = trace.rules.flatMap(({ rule, outcome, cause, actions }): Explanation['rules'] => {
    if (outcome !== 'fired') return [{ rule, verdict: outcome, because: cause, facts: [] }]
    return actions
      .filter((action) => action.kind !== 'broadcast' && [subject.kind, 'both'].includes(action.subject))
      .map((action) => ({ rule, action: action.name, ...verdictOf(action, number, rule, won) }))
  })
  const tenths = Buffer.from(trace.intensities ?? '', 'base64')[number]
  const apartKm = position && event.position && Number(distanceKm(event.position, position).toFixed(2))
  const measures = { intensity: tenths ? tenths / 10 : undefined, distanceKm: apartKm }
  return { id, template: message?.template, rule: message?.rule, measures, rules }
}

function verdictOf(
  { kind, progress, goals, facts, objections }: ActionTrace,
  number: number,
  rule: string,
  won: { rule?: string } | undefined,
): Omit<Explanation['rules'][number], 'rule'> {
  const reached = Buffer.from(progress, 'base64')[number] ?? 0
  const held = [...facts, ...goals.slice(0, reached)]
  if (reached >= OBJECTED)
    return { verdict: 'filtered', because: objections[reached - OBJECTED], facts: held }
  if (reached < goals.length) return { verdict: 'not a recipient', because: goals[reached], facts: held }
  if (kind === 'signal' || (won && (won.rule ?? rule) === rule)) return { verdict: 'chosen', facts: held }
  return won ? { verdict: 'outranked', because: won.rule, facts: held } : { verdict: 'removed', facts: held }
}
