// What the passing of time does to the outbox. Any publisher may run it, at any moment.

import { sql } from 'kysely'
import { DAY_MS } from '../../core/time.ts'
import type { DeliveryState } from '../model/delivery.ts'
import type { Database } from '../store/index.ts'
import { deleteRows, deleteSlowly } from '../store/index.ts'
import { isNeedless } from './answers.ts'
import { close } from './queue.ts'

/** Carriers give up on a text after about three days. */
const KEEP_PARTS_MS = 4 * DAY_MS
const MAX_FAILURES_PER_SWEEP = 2000

/** Returns whether anything joined a queue. */
export async function sweep(database: Database, nowMs: number): Promise<boolean> {
  await expire(database, nowMs)
  await hastenAfterFailures(database, nowMs)
  const escalated = await escalate(database, nowMs)
  return (await takeOverLeases(database, nowMs)) || escalated
}

export async function forgetOldParts(database: Database, nowMs: number): Promise<void> {
  await database
    .deleteFrom('delivery_parts')
    .where('created', '<', nowMs - KEEP_PARTS_MS)
    .execute()
}

async function expire(database: Database, nowMs: number): Promise<void> {
  const over = await database
    .selectFrom('outbox_dispatches')
    .select('id')
    .where('open_until', '<=', nowMs)
    .execute()
  const ids = over.map(({ id }) => id)
  if (ids.length > 0)
    await database.transaction().execute((transaction) => close(transaction, ids, 'expired'))
}

/** Reads first, so that an idle outbox never takes the store's write lock. */
function findDue(
  database: Database,
  state: DeliveryState,
  nowMs: number,
  limit = 1,
): Promise<{ id: string }[]> {
  return database
    .selectFrom('deliveries')
    .select('id')
    .where('state', '=', state)
    .where('due', '<=', nowMs)
    .limit(limit)
    .execute()
}

async function escalate(database: Database, nowMs: number): Promise<boolean> {
  if ((await findDue(database, 'waiting', nowMs)).length === 0) return false
  const due = database.updateTable('deliveries').where('state', '=', 'waiting').where('due', '<=', nowMs)
  await due.set({ state: 'spared', due: null }).where(isNeedless).execute()
  // One that waits with a cause has no channel.
  await due.set({ state: 'failed' }).where('cause', 'is not', null).execute()
  await due.set({ state: 'queued' }).execute()
  return true
}

async function takeOverLeases(database: Database, nowMs: number): Promise<boolean> {
  if ((await findDue(database, 'sending', nowMs)).length === 0) return false
  await database
    .updateTable('deliveries')
    .set({ state: 'queued', due: 0, cause: 'its publisher stopped while sending it' })
    .where('state', '=', 'sending')
    .where('due', '<=', nowMs)
    .execute()
  return true
}

/**
 * Nobody can answer a step that has failed altogether, so the next need not wait. That holds only for
 * a step whose time had come: one that was known to fail from the start keeps its place in the ladder.
 */
async function hastenAfterFailures(database: Database, nowMs: number): Promise<void> {
  const ids = (await findDue(database, 'failed', nowMs, MAX_FAILURES_PER_SWEEP)).map(({ id }) => id)
  if (ids.length === 0) return
  await database.transaction().execute(async (transaction) => {
    const nextSteps = sql<string>`(
      select later.id from deliveries failed
      join deliveries later on later.dispatch = failed.dispatch and later.organization = failed.organization
      where failed.id in (${sql.join(ids)}) and later.step > failed.step and not exists (
        select 1 from deliveries hope
        where hope.dispatch = failed.dispatch and hope.organization = failed.organization
          and hope.step >= failed.step and hope.step < later.step and hope.state <> 'failed'
          and (hope.unless_receipt_for is null or failed.unless_receipt_for is not null)))`
    const deliveries = transaction.updateTable('deliveries')
    await deliveries.set({ due: nowMs }).where('id', 'in', nextSteps).where('state', '=', 'waiting').execute()
    await deliveries
      .set({ state: 'failed', due: nowMs })
      .where('rides_with', 'in', ids)
      .where('state', '=', 'queued')
      .execute()
    await deliveries.set({ due: null }).where('id', 'in', ids).execute()
  })
}

/** Removes all that is kept about a dispatch that expired long ago. */
export async function pruneDeliveries(database: Database, id: string, signal?: AbortSignal): Promise<void> {
  await deleteSlowly(database, 'answers', 'id', id, signal)
  await deleteSlowly(database, 'receipts', 'organization', id, signal)
  await deleteSlowly(database, 'deliveries', 'id', id, signal)
  await deleteSlowly(database, 'outbox_contents', 'id', id, signal)
  await deleteRows(database, 'outbox_dispatches', { id })
}
