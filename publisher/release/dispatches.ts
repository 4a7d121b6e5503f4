import { Refusal } from '../../core/refusal.ts'
import type { Notice, Status } from '../../core/wire/notice.ts'
import type { ReceiptKind } from '../../core/wire/receipt.ts'
import type { Database } from '../store/database.ts'
import type { DispatchState } from '../store/tables.ts'

export interface DispatchSummary {
  id: string
  plan: string
  event: string
  status: Status
  sent: number
  expires: number
  releasedBy: string
  msgType: Notice['msgType']
  headline: string
  author: string
  state: DispatchState
  /** The dispatch that updated or withdrew it. */
  replacedBy: string | null
}

/** One recipient, and when each kind of receipt first reached the publisher. */
export type Progress = { id: string; name: string; template: string } & Partial<Record<ReceiptKind, number>>

/** Newest first. `liveAtMs` keeps those that the overlay should still carry. */
export function listDispatches(
  database: Database,
  filter: {
    id?: string
    plan?: string
    events?: string[]
    status?: Status
    liveAtMs?: number
    afterSequence?: number
    limit: number
  },
): Promise<(DispatchSummary & { contentHash: string })[]> {
  let query = database
    .selectFrom('dispatches')
    .innerJoin('plans', 'plans.id', 'dispatches.plan')
    .select([
      'dispatches.id',
      'plan',
      'event',
      'status',
      'sent',
      'expires',
      'released_by as releasedBy',
      'msg_type as msgType',
      'headline',
      'author',
      'dispatches.state',
      'replaced_by as replacedBy',
      'essence as contentHash',
    ])
  if (filter.id !== undefined) query = query.where('dispatches.id', '=', filter.id)
  if (filter.plan !== undefined) query = query.where('plan', '=', filter.plan)
  if (filter.events) query = query.where('event', 'in', filter.events)
  if (filter.status) query = query.where('status', '=', filter.status)
  if (filter.afterSequence !== undefined) query = query.where('sequence', '>', filter.afterSequence)
  if (filter.liveAtMs !== undefined)
    query = query
      .where('expires', '>', filter.liveAtMs)
      .where('dispatches.state', 'not in', ['cancelled', 'corrected'])
  return query.orderBy('sequence', 'desc').limit(filter.limit).execute()
}

export async function findDispatch(
  database: Database,
  id: string,
): Promise<DispatchSummary & { contentHash: string }> {
  const [found] = await listDispatches(database, { id, limit: 1 })
  if (!found) throw new Refusal(`there is no dispatch "${id}"`, 'missing')
  return found
}

/** What went over the overlay for a dispatch. */
export async function loadPayload(
  database: Database,
  id: string,
): Promise<{ notices: Uint8Array[]; bundle: { data: Uint8Array; textSize: number; chunkSize: number } }> {
  const bundle = await database
    .selectFrom('dispatches')
    .select(['bundle as data', 'text_size as textSize', 'chunk_size as chunkSize'])
    .where('id', '=', id)
    .executeTakeFirstOrThrow()
  const notices = await database
    .selectFrom('notices')
    .select('data')
    .where('dispatch', '=', id)
    .orderBy('part')
    .execute()
  return { bundle, notices: notices.map((notice) => notice.data) }
}

export async function dispatchProgress(
  database: Database,
  id: string,
): Promise<DispatchSummary & { organizations: Progress[]; pruned?: number }> {
  const found = await findDispatch(database, id)
  const recipients = await database
    .selectFrom('recipients')
    .innerJoin('organizations', 'number', 'organization')
    .select(['number', 'id', 'name', 'template'])
    .where('dispatch', '=', id)
    .execute()
  const progress = new Map<number, Progress>(recipients.map(({ number, ...rest }) => [number, rest]))
  const receipts = database
    .selectFrom('receipts')
    .select(['organization', 'kind', 'received'])
    .where('dispatch', '=', id)
  for (const { organization, kind, received } of await receipts.orderBy('received').execute()) {
    const recipient = progress.get(organization)
    if (recipient) recipient[kind] ??= received
  }
  const answers = database
    .selectFrom('deliveries')
    .select(['organization', 'acknowledged'])
    .where('dispatch', '=', id)
  for (const { organization, acknowledged } of await answers
    .where('acknowledged', 'is not', null)
    .execute()) {
    const recipient = progress.get(organization ?? 0)
    if (recipient && acknowledged)
      recipient.acknowledged = Math.min(acknowledged, recipient.acknowledged ?? Infinity)
  }
  const { contentHash: _, ...summary } = found
  const own = database.selectFrom('dispatches').select('pruned').where('id', '=', id)
  const { pruned } = await own.executeTakeFirstOrThrow()
  return { ...summary, organizations: [...progress.values()], ...(pruned && { pruned }) }
}
