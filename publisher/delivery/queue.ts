// The outbox as release sees it. Its functions run inside the caller's transaction.

import { type SqlBool, sql, type UpdateQueryBuilder, type UpdateResult } from 'kysely'
import type { Delivery, DispatchHead } from '../model/delivery.ts'
import type { BroadcastId } from '../model/plan.ts'
import { batches, type Database, insertRows, listOf, type Tables } from '../store/index.ts'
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

/** What is still true of earlier dispatches. */
interface Kept {
  organizations: number[]
  people: string[]
  broadcasts: (BroadcastId & { channel: string })[]
  /** They stay through a revision, since a device is told of an ending by another. */
  signals: boolean
}

/** As `withdraw`, but for what is kept. */
export async function withdrawAllBut(transaction: Database, dispatches: string[], kept: Kept): Promise<void> {
  const { organizations, people, signals } = kept
  const stays = sql<SqlBool>`case
    when organization is not null then organization in ${listOf(transaction, organizations)}
    when person is not null then person in ${listOf(transaction, people)}
    when kind in ('cell', 'radio') then id in ${listOf(transaction, await carrying(transaction, kept))}
    else ${signals ? sql`true` : sql`false`} end`
  const riding = transaction.selectFrom('deliveries').select('rides_with').where('dispatch', 'in', dispatches)
  const outdated = transaction
    .updateTable('deliveries')
    .where('dispatch', 'in', dispatches)
    .where(sql<SqlBool>`not coalesce(${stays}, false)`)
    .where(
      'id',
      'not in',
      riding.where('rides_with', 'is not', null).where(stays).$castTo<{ rides_with: string }>(),
    )
  await stop(outdated, 'withdrawn')
  // The page that a mail links to then says that its words are over.
  await outdated.set({ expires: Date.now() }).where('kind', '=', 'email').execute()
  for (const wake of listeners) wake()
}

/** The deliveries of these broadcasts, of which a cell's has one for each carrier. */
async function carrying(transaction: Database, { broadcasts }: Kept): Promise<string[]> {
  if (broadcasts.length === 0) return []
  const rows = await transaction
    .selectFrom('deliveries')
    .innerJoin('outbox_contents', 'outbox_contents.id', 'content')
    .select(['deliveries.id', 'deliveries.dispatch', 'kind', 'body'])
    .where('deliveries.dispatch', 'in', [...new Set(broadcasts.map(({ dispatch }) => dispatch))])
    .where('kind', 'in', ['cell', 'radio'])
    .execute()
  const isKept = ({ dispatch, kind, body }: (typeof rows)[number]): boolean => {
    // The first release did not number a radio's.
    const own: number | undefined = JSON.parse(body).extra?.number
    return broadcasts.some(
      (it) => it.dispatch === dispatch && it.channel === kind && it.number === (own ?? it.number),
    )
  }
  return rows.filter(isKept).map(({ id }) => id)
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
    await stop(transaction.updateTable('deliveries').where('dispatch', 'in', ids), state)
  }
}

async function stop(
  deliveries: UpdateQueryBuilder<Tables, 'deliveries', 'deliveries', UpdateResult>,
  state: 'withdrawn' | 'expired',
): Promise<void> {
  await deliveries.set({ state, due: null }).where('state', 'in', ['waiting', 'queued', 'sending']).execute()
  await deliveries.set({ due: Date.now() }).where('state', '=', 'sent').where('due', 'is not', null).execute()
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
