import { Refusal } from '../../core/refusal.ts'
import type { Installation } from '../installation.ts'
import type { Plan } from '../plan/plan.ts'
import type { Database } from '../store/database.ts'
import { type DispatchSummary, listDispatches } from '../store/dispatches.ts'
import type { StoredPlan } from '../store/plans.ts'
import { type Signed, storeAndSign } from './dispatch.ts'

/** How many earlier dispatches of an event one update or cancellation names. */
const MAX_REFERENCES = 32

export type Flood = (signed: Signed) => Promise<void>

export interface Released {
  dispatch: string
  plan: string
  /** True when the very same had been released before, and nothing was sent again. */
  repeated: boolean
}

/**
 * Stores the dispatch, signs it and only then sends it. The first two are one transaction, so a
 * crash leaves either nothing or a whole dispatch, which the next start offers to the network.
 */
export async function release(
  stored: StoredPlan,
  by: string,
  installation: Installation,
  flood: Flood,
): Promise<Released> {
  const outcome = await installation.database.transaction().execute(async (database) => {
    const earlier = await liveWarnings(database, stored.plan.event)
    const [again] = await listDispatches(database, { plan: stored.id, limit: 1 })
    const same = again ?? (earlier[0]?.digest === stored.digest ? earlier[0] : undefined)
    if (same) return same
    checkReleasable(stored.plan, Date.now())
    const msgType = earlier.length > 0 ? 'Update' : 'Alert'
    return storeAndSign({ ...installation, database }, { stored, msgType, earlier, by })
  })
  if (!('notices' in outcome)) return { dispatch: outcome.id, plan: outcome.plan, repeated: true }
  await flood(outcome)
  return { dispatch: outcome.dispatch, plan: stored.id, repeated: false }
}

export function checkReleasable(plan: Plan, nowMs: number): void {
  if ((plan.notAfterMs ?? Infinity) <= nowMs) throw new Refusal('nothing was sent: the alert has expired')
  if (plan.messages.length > 0) return
  throw new Refusal(
    ['nothing was sent: no organization gets a message for this event.', ...plan.warnings].join(' '),
  )
}

/** An event's live warnings, newest first. A drill never takes the place of a real one, nor the other way round. */
export async function liveWarnings(
  database: Database,
  { id, status }: { id: string; status: string },
): Promise<(DispatchSummary & { digest: string })[]> {
  const live = await listDispatches(database, { event: id, liveAtMs: Date.now(), limit: MAX_REFERENCES })
  return live.filter((other) => other.status === status && other.msgType !== 'Cancel')
}
