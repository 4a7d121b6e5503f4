import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import { EARLY_WARNING, isEmpty, type Plan, UNADDRESSED } from '../model/plan.ts'
import { ownPart } from '../model/plan-parts.ts'
import { type Database, readSettings, record } from '../store/index.ts'
import { saysNoMore } from './incident/difference.ts'
import { withoutDowngrades } from './incident/drop-outs.ts'
import { isOlder } from './incident/earthquakes.ts'
import { MIN_LIFETIME_MS } from './incident/ending.ts'
import { dispatchesOf, following, inForce } from './incident/history.ts'
import { incidentOf, isOvertaken } from './incident/links.ts'
import { bringsNoWords, isEnding, type Revision } from './incident/revision.ts'
import { secondPersonReason } from './moves.ts'
import { whyUnsendable } from './release.ts'
import type { StoredDispatch } from './stored/dispatches.ts'
import {
  addPlan,
  draftPlan,
  loadOutline,
  loadPlan,
  OPEN_STATES,
  openPlans,
  PLAN_LIFETIME_MS,
  packPlan,
  type StoredPlan,
  supersedePlans,
} from './stored/plans.ts'
import { nothing, type Outcome, type Submitter } from './submitter.ts'

const MAX_WAITING_PLANS = 1000
/** An event of our own that is older than this is more likely a replay than news. */
const MAX_EVENT_AGE_MS = DAY_MS

export const OVERTAKEN = 'nothing was sent: this alert has already been updated or cancelled.'
export const NOT_IN_FORCE = 'nothing was sent: what this cancels is not in force here.'

/** The plan as the successor of what is in force. */
export async function draftRevision(
  database: Database,
  revision: Revision,
  { by, mode, operator, dropOuts }: Submitter,
): Promise<StoredPlan> {
  const { heads, holding, attachments } = revision
  let { plan } = revision
  if (dropOuts) plan = { ...plan, dropOuts: { '*': dropOuts } }
  if (!plan.alerts && mode === 'confirm' && !operator)
    plan = withoutDowngrades(
      plan,
      holding.map(({ outline }) => outline),
    )
  // Its sender says that it is over by now, which is news to whoever is still under it.
  if (plan.alerts && holding.length > 0 && (plan.notAfterMs ?? Infinity) <= Date.now())
    plan = {
      ...plan,
      ...UNADDRESSED,
      messages: [],
      signals: [],
      notAfterMs: undefined,
      lifetimeMs: MIN_LIFETIME_MS,
    }
  return draftPlan(await following(database, plan, heads), attachments, by)
}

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
  const stale = nothing(isEnding(revision) ? NOT_IN_FORCE : OVERTAKEN)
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

/** A source ends its own warnings at once, for a part of their area too. */
export function onlyEndsItsOwn(plan: Plan, revision: Revision, submitter: Submitter): boolean {
  return (
    isEnding(revision) &&
    plan.difference !== undefined &&
    !hasNewWords(plan) &&
    mayEndAtOnce(revision, submitter)
  )
}

export function mayEndAtOnce({ heads }: Pick<Revision, 'heads'>, { by, mode, operator }: Submitter): boolean {
  return mode === 'propose' && !operator && heads.every(({ author }) => author === by)
}

function hasNewWords({ messages, difference }: Plan): boolean {
  return messages.some(({ withdraws }, at) => !withdraws && !difference?.repeats.includes(at))
}

/** Whether it has only words that the warning had before its all-clear. */
async function saysItAgain(
  database: Database,
  { messages }: Plan,
  [, ended]: StoredDispatch[],
): Promise<boolean> {
  const before = ended ? (await loadOutline(database, ended.plan)).messages : []
  return messages.every((message) => before.some((each) => saysNoMore(message, each, Date.now())))
}

/** Why a plan that was to go out at once must be looked at first. */
export async function whyItWaits(
  database: Database,
  { plan, state, editors }: StoredPlan,
  revision: Revision,
  { by, operator, dropOuts }: Submitter,
): Promise<string | undefined> {
  const because = (cause: string): string => `It waits for an operator, because ${cause}.`
  const { holding, history, takenBack, alert } = revision
  const { status, timeMs = Infinity } = plan.event
  if (plan.doubtful) return because('something about it is in doubt')
  if (state === 'confirmed' || editors.length > 1) return 'An operator is already working on this plan.'
  // A revision that merely lacks its map looks like this.
  if (!alert && !dropOuts && isEmpty(ownPart(plan))) return because('it finds nobody to warn')
  if (!alert && status === 'Actual' && holding.length === 0 && timeMs < Date.now() - MAX_EVENT_AGE_MS)
    return because('the event is long past')
  if (
    !alert &&
    history.length === 0 &&
    (await incidentOf(database, plan.event, by)).deleted.includes(plan.event.id)
  )
    return because('its source has taken it back')
  const isEdited = holding.some(({ outline }) => outline.messages.some(({ edited }) => edited))
  if (isEdited && bringsNoWords(revision) && hasNewWords(plan))
    return because("it would undo an operator's edit")
  if (operator) return undefined
  if (takenBack && (history[0]?.state === 'final' || !alert || (await saysItAgain(database, plan, history))))
    return because('its last warning was taken back')
  const reason = secondPersonReason(plan, await readSettings(database))
  return reason && `It waits for two people, because ${reason}.`
}
