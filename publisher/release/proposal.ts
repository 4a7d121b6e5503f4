import { Refusal } from '../../core/refusal.ts'
import { NOT_TRUSTED } from '../model/event.ts'
import { UNADDRESSED } from '../model/plan.ts'
import { type Database, record } from '../store/index.ts'
import { withoutDowngrades } from './incident/drop-outs.ts'
import { MIN_LIFETIME_MS } from './incident/ending.ts'
import { dispatchesOf, following, inForce } from './incident/history.ts'
import type { Revision } from './incident/revision.ts'
import {
  addPlan,
  draftPlan,
  loadPlan,
  OPEN_STATES,
  openPlans,
  PLAN_LIFETIME_MS,
  packPlan,
  type StoredPlan,
  supersedePlans,
} from './stored/plans.ts'
import type { Submitter } from './submitter.ts'

const MAX_WAITING_PLANS = 1000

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
    // A forgery must not take the place of a true alert that waits.
    await supersedePlans(transaction, event, draft.author.endsWith(NOT_TRUSTED) ? draft.author : undefined)
    if ((await openPlans(transaction)).length >= MAX_WAITING_PLANS) {
      throw new Refusal('too many plans are waiting for an operator', 'busy')
    }
    await addPlan(transaction, draft, packed)
    await record(transaction, draft.author, 'propose', draft.id, { event: event.id, digest: draft.digest })
    return draft.id
  })
  return id === draft.id ? draft : loadPlan(database, id)
}
