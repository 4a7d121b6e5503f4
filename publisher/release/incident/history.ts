// What has gone out for an incident.

import { dispatchOfWarning } from '../../../core/wire/notice.ts'
import { readLanguages } from '../../catalog/language.ts'
import { escalatedIn } from '../../delivery/answers.ts'
import { failedIn } from '../../delivery/failed.ts'
import type { PublicChannel } from '../../model/action.ts'
import type { DispatchSummary } from '../../model/dispatch.ts'
import {
  type BroadcastId,
  idsOf,
  type Outline,
  type Plan,
  type PlannedEvent,
  UNADDRESSED,
} from '../../model/plan.ts'
import { ownPart } from '../../model/plan-parts.ts'
import type { Database } from '../../store/index.ts'
import { listDispatches, type StoredDispatch } from '../stored/dispatches.ts'
import { loadOutline, loadPlan } from '../stored/plans.ts'
import { withQuestionKept } from './asking.ts'
import { compared } from './difference.ts'
import { withDropOuts } from './drop-outs.ts'
import { withIncident } from './links.ts'
import type { Sent } from './told.ts'

/** How many earlier dispatches one update or cancellation names. */
const MAX_REFERENCES = 32
const MAX_DISPATCHES = 400

/** Newest first. A drill never takes the place of a real warning, nor the other way round. */
export function dispatchesOf(
  database: Database,
  event: Pick<PlannedEvent, 'id' | 'status' | 'references'>,
): Promise<StoredDispatch[]> {
  return listDispatches(database, { events: idsOf(event), status: event.status, limit: MAX_DISPATCHES })
}

/** All the dispatches of this one's incident, as far as it is known now. Newest first. */
export async function incidentAround(
  database: Database,
  { plan, author }: DispatchSummary,
): Promise<{ event: PlannedEvent; dispatches: StoredDispatch[] }> {
  const event = await withIncident(database, (await loadOutline(database, plan)).event, author)
  return { event, dispatches: await dispatchesOf(database, event) }
}

export function inForce<T extends DispatchSummary>(dispatches: T[]): T[] {
  return dispatches
    .filter(({ state, expires }) => state === 'live' && expires > Date.now())
    .slice(0, MAX_REFERENCES)
}

/** `outline` leaves out the addressing, for a fast plan, which has no time to read it. */
export async function loadSent(
  database: Database,
  { id, plan: planId, sent, expires }: DispatchSummary,
  only?: 'outline',
): Promise<Sent> {
  if (only)
    return {
      id,
      sent,
      expires,
      plan: { ...(await loadOutline(database, planId)), ...UNADDRESSED },
      escalated: new Set(),
    }
  const { plan } = await loadPlan(database, planId)
  const carriers = [id, ...originsOf(plan)]
  // A dispatch between these may have tried an address again.
  const failed = await failedIn(database, [...carriers, ...plan.references])
  // A deputy who was only asked has had the words too.
  const escalated = await escalatedIn(database, [...carriers, ...(plan.difference?.askedBy ?? [])])
  return { id, sent, expires, plan, escalated, failed }
}

/** The dispatches that first brought words which this plan leaves as they are. */
export function originsOf({ difference }: Outline): string[] {
  return [
    ...new Set(difference?.changes.flatMap(({ same }) => (same ? dispatchOfWarning(same.warning) : []))),
  ]
}

/** The earlier broadcasts that this plan leaves as they are. */
export function carriersIn({ difference }: Outline): (BroadcastId & { channel: PublicChannel })[] {
  return (difference?.broadcasts ?? []).flatMap(({ carrier, channel }) =>
    carrier ? { ...carrier, channel } : [],
  )
}

/** These dispatches, and then the earlier ones that a client may still be showing. */
export async function withForerunners(database: Database, heads: Sent[]): Promise<DispatchSummary[]> {
  const shown = heads.flatMap(
    ({ plan }) => plan.difference?.changes.flatMap(({ same }) => same?.dispatch ?? []) ?? [],
  )
  const aired = heads.flatMap(({ plan }) => carriersIn(plan).map(({ dispatch }) => dispatch))
  const earlier = heads.flatMap(({ plan }) => plan.references)
  const ids = [...new Set([...heads.map(({ id }) => id), ...aired, ...shown, ...earlier])].slice(
    0,
    MAX_REFERENCES,
  )
  const all = await listDispatches(database, { ids, limit: MAX_REFERENCES })
  return all.filter(({ id, expires }) => expires > Date.now() || heads.some((head) => head.id === id))
}

/** Makes a plan the successor of these dispatches. `atMs` repeats what was worked out at that time. */
export async function following(
  database: Database,
  plan: Plan,
  heads: DispatchSummary[],
  { only, atMs = Date.now() }: { only?: 'outline'; atMs?: number } = {},
): Promise<Plan> {
  const own = { ...ownPart(plan), follows: heads.map(({ id }) => id), references: [] }
  if (heads.length === 0) return own
  const sent = await Promise.all(heads.map((head) => loadSent(database, head, only)))
  const references = (await withForerunners(database, sent)).map(({ id }) => id)
  const successor = withQuestionKept({ ...own, references }, sent)
  return compared(withDropOuts(successor, sent, await readLanguages(database), atMs), sent, atMs)
}
