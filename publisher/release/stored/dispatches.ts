import { Refusal } from '../../../core/refusal.ts'
import { MAX_LIVE_NOTICES } from '../../../core/wire/link.ts'
import type { Notice, Status } from '../../../core/wire/notice.ts'
import type { AttachmentsOf } from '../../delivery/gateway/driver.ts'
import type { DispatchState, DispatchSummary, Payload } from '../../model/dispatch.ts'
import type { StoredDispatches } from '../../overlay/peer.ts'
import { type Database, listOf } from '../../store/index.ts'

declare module '../../store/tables.ts' {
  interface Tables {
    dispatches: {
      id: string
      plan: string
      sequence: number
      sent: number
      expires: number
      released_by: string
      msg_type: Notice['msgType']
      state: DispatchState
      replaced_by: string | null
      bundle: Uint8Array
      text_size: number
      chunk_size: number
      /** When its bundle, receipts and deliveries were removed. */
      pruned: number | null
    }
    notices: { dispatch: string; part: number; data: Uint8Array }
    /** Here as in a receipt, `organization` may also be a person's number. */
    recipients: { dispatch: string; organization: number; template: string }
  }
}

export type StoredDispatch = DispatchSummary & { contentHash: string }

/** Newest first. `liveAtMs` keeps those that the overlay should still carry. */
export function listDispatches(
  database: Database,
  filter: {
    ids?: string[]
    plan?: string
    events?: string[]
    status?: Status
    liveAtMs?: number
    afterSequence?: number
    limit: number
  },
): Promise<StoredDispatch[]> {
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
  if (filter.ids) query = query.where('dispatches.id', 'in', filter.ids)
  if (filter.plan !== undefined) query = query.where('plan', '=', filter.plan)
  if (filter.events) query = query.where('event', 'in', listOf(database, filter.events))
  if (filter.status) query = query.where('status', '=', filter.status)
  if (filter.afterSequence !== undefined) query = query.where('sequence', '>', filter.afterSequence)
  if (filter.liveAtMs !== undefined)
    query = query
      .where('expires', '>', filter.liveAtMs)
      .where('dispatches.state', 'not in', ['cancelled', 'corrected'])
  return query.orderBy('sequence', 'desc').limit(filter.limit).execute()
}

export async function findDispatch(database: Database, id: string): Promise<StoredDispatch> {
  const [found] = await listDispatches(database, { ids: [id], limit: 1 })
  if (!found) throw new Refusal(`there is no dispatch "${id}"`, 'missing')
  return found
}

/** What went over the overlay for a dispatch. */
export async function loadPayload(database: Database, id: string): Promise<Payload> {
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

/** What the overlay is to carry. */
export function storedDispatches(database: Database): StoredDispatches {
  return {
    live: (afterSequence) =>
      listDispatches(database, { liveAtMs: Date.now(), afterSequence, limit: MAX_LIVE_NOTICES }),
    payload: (id) => loadPayload(database, id),
  }
}

export async function attachmentsOf(database: Database, dispatch: string): ReturnType<AttachmentsOf> {
  const files = database
    .selectFrom('attachments')
    .innerJoin('dispatches', 'dispatches.plan', 'attachments.plan')
    .where('dispatches.id', '=', dispatch)
  const listed = await files
    .select((file) => [
      'position',
      'name',
      'media_type as mediaType',
      file.fn<number>('length', ['data']).as('size'),
    ])
    .orderBy('position')
    .execute()
  return listed.map(({ position, ...file }) => {
    const own = files.select('data').where('position', '=', position)
    return { ...file, read: async () => (await own.executeTakeFirstOrThrow()).data }
  })
}
