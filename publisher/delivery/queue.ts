// The outbox as release sees it. Its functions run inside the caller's transaction.

import type { Delivery, DispatchHead } from '../model/delivery.ts'
import { batches, type Database, insertRows } from '../store/index.ts'
import { storedChannels } from './channels/channels.ts'
import { DeliveryRows } from './rows.ts'

/** Outboxes in this process, which need not wait for their next look at the store. */
export const listeners = new Set<() => void>()

/** A delivery of a kind that has no channel is stored as failed, with that cause. */
export async function enqueue(
  transaction: Database,
  dispatch: DispatchHead,
  deliveries: Delivery[],
): Promise<void> {
  if (deliveries.length === 0) return
  const { first, closed } = await open(transaction, dispatch, deliveries.length)
  const channels = await storedChannels(transaction)
  const made = new DeliveryRows(dispatch, channels, first)
  // Made as they are stored, so that few rows live long enough to cost the next warning a full garbage collection.
  const rows = deliveries.values().map((delivery) => made.rowOf(delivery))
  await insertRows(transaction, 'deliveries', rows)
  await insertRows(transaction, 'outbox_contents', made.contents)
  if (closed) await close(transaction, [dispatch.id], dispatch.expires > Date.now() ? 'withdrawn' : 'expired')
  for (const wake of listeners) wake()
}

/** Empties the queue of these dispatches, later steps included, and recalls what a gateway can take back. */
export async function withdraw(transaction: Database, dispatches: string[]): Promise<void> {
  await close(transaction, dispatches, 'withdrawn')
  for (const wake of listeners) wake()
}

export async function close(
  transaction: Database,
  dispatches: string[],
  state: 'withdrawn' | 'expired',
): Promise<void> {
  for (const ids of batches(dispatches)) {
    await transaction
      .updateTable('outbox_dispatches')
      .set({ open_until: null })
      .where('id', 'in', ids)
      .execute()
    const deliveries = transaction.updateTable('deliveries').where('dispatch', 'in', ids)
    await deliveries
      .set({ state, due: null })
      .where('state', 'in', ['waiting', 'queued', 'sending'])
      .execute()
    await deliveries
      .set({ due: Date.now() })
      .where('state', '=', 'sent')
      .where('due', 'is not', null)
      .execute()
  }
}

/** A dispatch may have deliveries already, and may even have been withdrawn since those were queued. */
async function open(
  transaction: Database,
  dispatch: DispatchHead,
  adding: number,
): Promise<{ first: number; closed: boolean }> {
  const { id, sent, expires, msgType, senderName, references, map } = dispatch
  const known = await transaction
    .updateTable('outbox_dispatches')
    .set((row) => ({ filed: row('filed', '+', adding) }))
    .where('id', '=', id)
    .returning(['filed', 'open_until'])
    .executeTakeFirst()
  if (known) return { first: known.filed - adding, closed: known.open_until === null }
  const head = JSON.stringify({ id, sent, expires, msgType, senderName, references, map })
  await insertRows(transaction, 'outbox_dispatches', [{ id, open_until: expires, head, filed: adding }])
  return { first: 0, closed: false }
}
