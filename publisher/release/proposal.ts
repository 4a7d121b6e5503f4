import { Refusal } from '../../core/refusal.ts'
import type { Submission } from '../model/event.ts'
import { isEmpty, type Plan } from '../model/plan.ts'
import { type Database, readSettings, record } from '../store/index.ts'
import type { StoredDispatch } from './dispatches.ts'
import { withoutDropOuts } from './follow-up.ts'
import { dispatchesOf, following, inForce, isOvertaken } from './history.ts'
import { secondPersonReason } from './moves.ts'
import type { StoredPlan } from './plans.ts'
import {
  addPlan,
  draftPlan,
  loadPlan,
  OPEN_STATES,
  openPlans,
  PLAN_LIFETIME_MS,
  packPlan,
  supersedePlans,
} from './plans.ts'
import { whyUnsendable } from './release.ts'
import { nothing, type Outcome, type Submitter } from './submitter.ts'

const MAX_WAITING_PLANS = 1000
/** The plan as the successor of what is in force. Someone else's alert goes along as it came. */
export async function draftRevision(
  database: Database,
  plan: Plan,
  history: StoredDispatch[],
  { event, attachments = [] }: Submission,
  by: string,
): Promise<StoredPlan> {
  const original = plan.event.source ? [{ ...event, mediaType: 'application/cap+xml' }] : []
  return draftPlan(await following(database, plan, inForce(history)), [...original, ...attachments], by)
}

/** The outcome for a draft that was sent before, was overtaken or concerns nobody. */
export async function ifNeedless(
  database: Database,
  { plan, contentHash }: StoredPlan,
  history: StoredDispatch[],
  { by, operator }: Submitter,
): Promise<Outcome | undefined> {
  const { event, warnings, doubtful, notAfterMs = Infinity } = plan
  const overtaken = event.source !== undefined && (await isOvertaken(database, event, by))
  // An operator may go back to earlier words. A source that repeats itself may not.
  const same = (operator && !overtaken ? inForce(history) : history).find(
    (each) => each.contentHash === contentHash,
  )
  if (same) return { result: 'released', dispatch: same.id, plan: same.plan, repeated: true, warnings }
  if (overtaken) return nothing('nothing was sent: this alert has already been updated or cancelled')
  const unsendable = whyUnsendable(plan, Date.now())
  return unsendable && !(doubtful && notAfterMs > Date.now()) ? nothing(unsendable) : undefined
}

/** Stores a plan for an operator. One just like it that is waiting already keeps its id, and any work on it. */
export async function propose(database: Database, draft: StoredPlan): Promise<StoredPlan> {
  const packed = await packPlan(draft.plan)
  const id = await database.transaction().execute(async (transaction) => {
    const { event } = draft.plan
    const twin = await transaction
      .selectFrom('plans')
      .select('id')
      .where('event', '=', event.id)
      .where('essence', '=', draft.contentHash)
      .where('state', 'in', OPEN_STATES)
      .where('created', '>', Date.now() - PLAN_LIFETIME_MS)
      .executeTakeFirst()
    if (twin) return twin.id
    // The same event may have gone to another publisher, which was quicker.
    const sent = inForce(await dispatchesOf(transaction, event)).find(
      ({ contentHash }) => contentHash === draft.contentHash,
    )
    if (sent) return sent.plan
    await supersedePlans(transaction, event)
    if ((await openPlans(transaction)).length >= MAX_WAITING_PLANS) {
      throw new Refusal('too many plans are waiting for an operator', 'busy')
    }
    await addPlan(transaction, draft, packed)
    await record(transaction, draft.author, 'propose', draft.id, { event: event.id, digest: draft.digest })
    return draft.id
  })
  return id === draft.id ? draft : loadPlan(database, id)
}

/** Why a plan that was to go out at once must be looked at first. */
export async function whyItWaits(
  database: Database,
  { plan, state, editors }: StoredPlan,
  [last]: StoredDispatch[],
  { operator }: Submitter,
): Promise<string | undefined> {
  if (plan.doubtful) return 'It waits for an operator, because something about it is in doubt.'
  if (state === 'confirmed' || editors.length > 1) return 'An operator is already working on this plan.'
  // A revision that merely lacks its map would otherwise tell everyone that they are out of danger.
  if (isEmpty(withoutDropOuts(plan)) && !plan.event.source)
    return 'It waits for an operator, because it would drop every recipient.'
  if (operator) return undefined
  if (last?.state === 'final') return 'It waits for an operator, because its last warning was taken back.'
  const reason = secondPersonReason(plan, await readSettings(database))
  return reason && `It waits for two people, because ${reason}.`
}
