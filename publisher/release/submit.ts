import { messageOf, Refusal } from '../../core/refusal.ts'
import type { Attachment } from '../../core/wire/bundle.ts'
import { KeyedQueue } from '../background/keyed-queue.ts'
import type { Submission } from '../intake/intake.ts'
import { isEmpty, type Plan } from '../model/plan.ts'
import type { Planner } from '../planning/planner.ts'
import { record } from '../store/audit.ts'
import type { Database } from '../store/database.ts'
import { ahead } from '../store/grouped.ts'
import { readSettings } from '../store/settings.ts'
import { retractionPlan } from './cancel.ts'
import { releaseFast } from './fast.ts'
import { dispatchesOf, following, idsOf, inForce, isOvertaken, linkEvent } from './history.ts'
import { type Actor, secondPersonReason } from './moves.ts'
import {
  addPlan,
  draftPlan,
  loadPlan,
  OPEN_STATES,
  openPlans,
  PLAN_LIFETIME_MS,
  packPlan,
  type StoredPlan,
} from './plans.ts'
import { confirmPlan, type Outlet, type Released, releasedAlready, whyUnsendable } from './release.ts'
import { supersedePlans } from './store-and-sign.ts'

const MAX_WAITING_PLANS = 1000
/** An early warning is small. Reading anything larger would keep the next one waiting. */
const MAX_FAST_BYTES = 256 * 1024

/** A large plan takes longer to store than a small one, and must not land on top of its own later revision. */
const revisions = new KeyedQueue()

export interface Handover {
  submission: Submission
  attachments?: Attachment[]
  /** Who hands it in, for the record. */
  by: string
  /** `hold` always waits for an operator, `propose` lets only fast policies release, `confirm` releases. */
  mode: 'hold' | 'propose' | 'confirm'
  /** Set when an operator is the one who hands it in. */
  operator?: Actor
}

export interface Outcome extends Partial<Released> {
  /** `nothing` is an event that concerns nobody, has expired, or cancels what was never sent. Its first warning says why. */
  result: 'released' | 'waiting' | 'cancelled' | 'nothing'
  warnings: string[]
  /** The plan, where it is at hand and need not be read again. */
  stored?: StoredPlan
}

type Desk = Outlet & { planner: Planner; warn(warning: string): void }

/** Takes an event to a waiting plan or a dispatch. An update or a cancellation finds what it refers to. */
export async function submit(desk: Desk, handover: Handover): Promise<Outcome> {
  const early = await tryFast(desk, handover)
  if (!early) return planInFull(desk, handover, false)
  if (handover.mode === 'confirm' && handover.operator) {
    const full = await planInFull(desk, handover, true)
    return full.result === 'nothing' ? early : full
  }
  // The source must be free to hand in its next revision while the other policies think.
  if (!early.repeated) {
    planInFull(desk, handover, true).catch((error) => {
      const stopping = error instanceof Refusal && error.kind === 'busy'
      if (!stopping)
        desk.warn(`After the early warning ${early.dispatch}, the full plan failed: ${messageOf(error)}`)
    })
  }
  return early
}

async function tryFast(
  desk: Desk,
  { submission, attachments = [], by, mode }: Handover,
): Promise<Outcome | undefined> {
  if (mode === 'hold' || submission.shakeMap || submission.event.data.length > MAX_FAST_BYTES)
    return undefined
  // The full plan meets the same fault, and says so.
  const outline = await ahead(desk.installation.database, desk.planner.outline(submission)).catch((error) => {
    if (!(error instanceof Refusal)) throw error
  })
  if (!outline?.fast || outline.doubtful || whyUnsendable(outline, Date.now())) return undefined
  const released = await releaseFast(desk, outline, attachments, by)
  return released && { result: 'released', ...released, warnings: outline.warnings }
}

async function planInFull(desk: Desk, handover: Handover, afterFast: boolean): Promise<Outcome> {
  const { submission } = handover
  const made = await (afterFast ? desk.planner.sequel(submission) : desk.planner.plan(submission))
  if (afterFast && made.fast) return nothing('nothing more was sent: only fast policies apply')
  return revisions.run(idsOf(made.event), () => takeIn(desk, made, handover))
}

function nothing(cause: string): Outcome {
  return { result: 'nothing', warnings: [cause] }
}

async function takeIn(desk: Desk, made: Plan, handover: Handover): Promise<Outcome> {
  const { database } = desk.installation
  const { submission, by, operator } = handover
  const event = { ...made.event, references: await linkEvent(database, made.event, by) }
  if (made.withdraws) return cancelEarlier(desk, { ...made, event }, handover)
  const history = await dispatchesOf(database, event)
  const plan = await following(database, { ...made, event }, inForce(history))
  const original = { ...submission.event, mediaType: 'application/cap+xml' }
  const draft = await draftPlan(
    plan,
    [...(event.source ? [original] : []), ...(handover.attachments ?? [])],
    by,
  )
  const { warnings } = plan
  const overtaken = event.source !== undefined && (await isOvertaken(database, event, by))
  // An operator may go back to earlier words. A source that repeats itself may not.
  const same = (operator && !overtaken ? inForce(history) : history).find(
    ({ contentHash }) => contentHash === draft.contentHash,
  )
  if (same) return { result: 'released', dispatch: same.id, plan: same.plan, repeated: true, warnings }
  if (overtaken) return nothing('nothing was sent: this alert has already been updated or cancelled')
  const unsendable = whyUnsendable(plan, Date.now())
  if (unsendable && !(plan.doubtful && (plan.notAfterMs ?? Infinity) > Date.now())) return nothing(unsendable)
  const stored = await propose(database, draft)
  const done = await releasedAlready(database, stored.id)
  if (done) return { result: 'released', ...done, warnings }
  const hindrance = await whyItWaits(database, stored, handover, {
    emptied: isEmpty(made),
    withdrawn: history[0]?.state === 'final',
  })
  if (handover.mode !== 'confirm' || hindrance) {
    return {
      result: 'waiting',
      plan: stored.id,
      stored,
      warnings: hindrance && handover.mode === 'confirm' ? [...warnings, hindrance] : warnings,
    }
  }
  const released = await confirmPlan(desk, stored, operator ?? policyOf(by))
  return { result: released.dispatch ? 'released' : 'waiting', ...released, warnings }
}

function policyOf(name: string): Actor {
  return { kind: 'token', name, role: 'policy' }
}

/** Why a plan that was to go out at once must be looked at first. */
async function whyItWaits(
  database: Database,
  { plan, state, editors }: StoredPlan,
  { operator }: Handover,
  past: { emptied: boolean; withdrawn: boolean },
): Promise<string | undefined> {
  if (plan.doubtful) return 'It waits for an operator, because something about it is in doubt.'
  if (state === 'confirmed' || editors.length > 1) return 'An operator is already working on this plan.'
  // A revision that merely lacks its map would otherwise tell everyone that they are out of danger.
  if (past.emptied && !plan.event.source)
    return 'It waits for an operator, because it would drop every recipient.'
  if (operator) return undefined
  if (past.withdrawn) return 'It waits for an operator, because its last warning was taken back.'
  const reason = secondPersonReason(plan, await readSettings(database))
  return reason && `It waits for two people, because ${reason}.`
}

/** A source takes back its own warnings at once. Taking back another's is for an operator to confirm. */
async function cancelEarlier(
  desk: Desk,
  { event, warnings }: Plan,
  { by, mode, operator }: Handover,
): Promise<Outcome> {
  const { database } = desk.installation
  await supersedePlans(database, event, mode === 'confirm' ? undefined : by)
  const history = await dispatchesOf(database, event)
  const heads = inForce(history)
  if (heads.length === 0) {
    const [done] = history
    if (done?.state === 'final')
      return { result: 'cancelled', dispatch: done.id, plan: done.plan, repeated: true, warnings: [] }
    return nothing('nothing was sent: what this cancels is not in force here')
  }
  const draft = await draftPlan(await retractionPlan(database, heads, 'cancel'), [], by)
  const stored = await propose(database, draft)
  const isOwn = mode === 'propose' && !operator && heads.every(({ author }) => author === by)
  if (mode !== 'confirm' && !isOwn) return { result: 'waiting', plan: stored.id, warnings }
  return { result: 'cancelled', ...(await confirmPlan(desk, stored, operator ?? policyOf(by))), warnings: [] }
}

/** Stores a plan for an operator. One just like it that is waiting already keeps its id, and any work on it. */
async function propose(database: Database, draft: StoredPlan): Promise<StoredPlan> {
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
