import { Refusal } from '../../core/refusal.ts'
import { idsOf, type Plan, type PlannedEvent } from '../model/plan.ts'
import { type Database, record } from '../store/index.ts'
import { following, incidentAround, inForce } from './incident/history.ts'
import { shareEvent } from './past-events.ts'
import { findDispatch } from './stored/dispatches.ts'
import { addPlan, draftPlan, loadPlan, openPlans, packPlan } from './stored/plans.ts'

/** What was decided for a dispatch's drop-outs is no decision for its revision's, which keeps whatever is asked by then. */
export function operatorsCopy(plan: Plan, event: PlannedEvent): Plan {
  const unasked = { question: undefined, keepsQuestion: undefined, asking: undefined }
  return { ...plan, ...unasked, event, fast: false, dropOuts: undefined, endings: undefined }
}

/** Makes a waiting copy of a dispatch's plan, to be edited and sent in its place. Returns the plan's id. */
export async function reopen(database: Database, id: string, by: string): Promise<string> {
  const dispatch = await findDispatch(database, id)
  if (inForce([dispatch]).length === 0)
    throw new Refusal('only a dispatch that is in force can be updated', 'conflict')
  const { plan, attachments } = await loadPlan(database, dispatch.plan)
  if (plan.withdraws) throw new Refusal('an all-clear cannot be updated. Send the event again.', 'conflict')
  const { event, dispatches } = await incidentAround(database, dispatch)
  const draft = await draftPlan(
    await following(database, operatorsCopy(plan, event), inForce(dispatches)),
    attachments,
    by,
  )
  const packed = await packPlan(draft.plan)
  return database.transaction().execute(async (transaction) => {
    // A newer revision, or a colleague's update, must be looked at and not pushed aside.
    const waiting = (await openPlans(transaction)).find(
      (each) => idsOf(event).includes(each.event) && each.status === dispatch.status,
    )
    if (waiting) return waiting.id
    await addPlan(transaction, draft, packed)
    await shareEvent(transaction, dispatch.plan, draft.id)
    await record(transaction, by, 'propose', draft.id, { event: plan.event.id, digest: draft.digest })
    return draft.id
  })
}
