import { EARLY_WARNING } from '../model/plan.ts'
import type { Database } from '../store/index.ts'
import { isOlder } from './incident/earthquakes.ts'
import { isOvertaken } from './incident/links.ts'
import { bringsNoWords, isEnding, type Revision } from './incident/revision.ts'
import { whyUnsendable } from './release.ts'
import { type StoredPlan, supersedePlans } from './stored/plans.ts'
import { nothing, type Outcome, type Submitter } from './submitter.ts'

export const OVERTAKEN = 'nothing was sent: this alert has already been updated or cancelled.'
export const NOT_IN_FORCE = 'nothing was sent: what this cancels is not in force here.'

/** The outcome for a draft that was sent before, was overtaken or concerns nobody. */
export async function ifNeedless(
  database: Database,
  { plan, contentHash }: StoredPlan,
  revision: Revision,
  { by, operator, mode }: Submitter,
): Promise<Outcome | undefined> {
  const { event, warnings, doubtful, notAfterMs = Infinity } = plan
  const { history, heads, holding, takenBack, alert } = revision
  const repeated = ({ id, plan }: { id: string; plan: string }): Outcome => ({
    result: 'released',
    dispatch: id,
    plan,
    repeated: true,
    warnings,
  })
  const stale = nothing(
    isEnding(revision) ? 'nothing was sent: this ends the warning for nobody who is under it.' : OVERTAKEN,
  )
  // An operator may go back to earlier words. A source that repeats itself may not.
  const same = (operator ? heads : history).find((each) => each.contentHash === contentHash)
  if (same) return repeated(same)
  if (takenBack && bringsNoWords(revision)) return stale
  if (
    !alert &&
    !(operator && history.some((each) => each.event === event.id)) &&
    (await isOvertaken(database, event, by))
  )
    return nothing('nothing was sent: this event has already been revised or cancelled')
  if (holding.some(({ outline }) => isOlder(event, outline.event)))
    return nothing('nothing was sent: a later version of this event has gone out already')
  const isReported = holding.some(
    ({ outline }) => outline.event.network && outline.event.network !== EARLY_WARNING,
  )
  if (event.network === EARLY_WARNING && isReported)
    return nothing('nothing was sent: a report of this earthquake has gone out already')
  const [head] = heads
  const unsendable = whyUnsendable(plan, Date.now())
  const isIdle = alert && head && plan.difference?.idle
  if (!isIdle && (!unsendable || (doubtful && notAfterMs > Date.now()))) return undefined
  // What waits was worked out without this alert.
  if (alert && (isEnding(revision) || !bringsNoWords(revision)))
    await supersedePlans(database, event, mode === 'confirm' ? undefined : by)
  if (!isIdle) return nothing(unsendable ?? '')
  return bringsNoWords(revision) && !history.some((each) => each.event === alert)
    ? nothing([stale.warnings, warnings].flat().join(' '))
    : repeated(head)
}
