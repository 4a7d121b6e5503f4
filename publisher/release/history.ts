import type { Status } from '../../core/wire/notice.ts'
import { readLanguages } from '../catalog/language.ts'
import { escalatedIn } from '../delivery/answers.ts'
import type { DispatchSummary } from '../model/dispatch.ts'
import { idsOf, type Plan, type PlannedEvent, UNADDRESSED } from '../model/plan.ts'
import { type Database, findRow, insertNew } from '../store/index.ts'
import { findDispatch, listDispatches, type StoredDispatch } from './dispatches.ts'
import { type Sent, withDropOuts, withoutDropOuts } from './follow-up.ts'
import { loadOutline, loadPlan } from './plans.ts'

/** How many earlier dispatches one update or cancellation names. */
const MAX_REFERENCES = 32
/** How far back a chain of revisions is followed. */
const MAX_RELATED_EVENTS = 400

declare module '../store/tables.ts' {
  interface Tables {
    /** What a source said that an event revises or cancels. */
    event_links: { event: string; earlier: string; status: Status; author: string }
  }
}

/** Notes what a plan's event revises, and adds all that it revises through revisions that were never sent. */
export async function linkEvent(database: Database, plan: Plan, author: string): Promise<Plan> {
  const { id, status, references = [] } = plan.event
  const related = new Set(references.slice(-MAX_RELATED_EVENTS))

  await insertNew(
    database,
    'event_links',
    [...related].map((earlier) => ({ event: id, earlier, status, author })),
  )
  const links = database.selectFrom('event_links').select('earlier').where('status', '=', status)
  for (let known = 0; related.size > known && related.size < MAX_RELATED_EVENTS; ) {
    known = related.size
    const further = links.where('author', '=', author).where('event', 'in', [...related])
    for (const { earlier } of await further.limit(MAX_RELATED_EVENTS).execute()) related.add(earlier)
  }
  related.delete(id)
  return { ...plan, event: { ...plan.event, references: [...related] } }
}

/** Whether this source has already handed in an alert that revises or cancels this one. */
export async function isOvertaken(
  database: Database,
  { id, status }: PlannedEvent,
  author: string,
): Promise<boolean> {
  return (await findRow(database, 'event_links', { earlier: id, status, author })) !== undefined
}

/** Newest first. A drill never takes the place of a real warning, nor the other way round. */
export function dispatchesOf(database: Database, event: PlannedEvent): Promise<StoredDispatch[]> {
  return listDispatches(database, { events: idsOf(event), status: event.status, limit: MAX_RELATED_EVENTS })
}

export function inForce<T extends DispatchSummary>(dispatches: T[]): T[] {
  return dispatches
    .filter(({ state, expires }) => state === 'live' && expires > Date.now())
    .slice(0, MAX_REFERENCES)
}

/** `outline` leaves out the addressing, for a fast plan, which has no time to read it. */
export async function loadSent(
  database: Database,
  { id, plan, expires }: DispatchSummary,
  only?: 'outline',
): Promise<Sent> {
  if (only)
    return {
      id,
      expires,
      plan: { ...(await loadOutline(database, plan)), ...UNADDRESSED },
      escalated: new Set(),
    }
  const escalated = await escalatedIn(database, id)
  return { id, expires, plan: (await loadPlan(database, plan)).plan, escalated }
}

/** These dispatches, and then the ones that they replaced and that a client may still be showing. */
export async function withForerunners(database: Database, heads: Sent[]): Promise<DispatchSummary[]> {
  const ids = new Set([...heads.map(({ id }) => id), ...heads.flatMap(({ plan }) => plan.references)])
  const all = await Promise.all([...ids].slice(0, MAX_REFERENCES).map((id) => findDispatch(database, id)))
  return all.filter(({ expires }, at) => at < heads.length || expires > Date.now())
}

/** Makes a plan the successor of these dispatches. */
export async function following(
  database: Database,
  plan: Plan,
  heads: DispatchSummary[],
  only?: 'outline',
): Promise<Plan> {
  const own = { ...withoutDropOuts(plan), follows: heads.map(({ id }) => id), references: [] }
  if (heads.length === 0) return own
  const sent = await Promise.all(heads.map((head) => loadSent(database, head, only)))
  const references = (await withForerunners(database, sent)).map(({ id }) => id)
  return withDropOuts({ ...own, references }, sent, await readLanguages(database))
}
