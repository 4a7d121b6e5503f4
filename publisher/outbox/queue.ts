// The outbox as release sees it. Both functions run inside the transaction that stores a dispatch.

import { SEVERITIES, URGENCIES } from '../../core/cap/alert.ts'
import { Refusal } from '../../core/refusal.ts'
import { channelFor, notConfigured } from '../channels/channels.ts'
import type { Delivery, DispatchHead } from '../channels/delivery.ts'
import { batches, type Database } from '../store/database.ts'
import { queueOf } from './tables.ts'

const MAX_DELIVERIES_PER_DISPATCH = 2_000_000

/** Outboxes in this process, which need not wait for their next look at the store. */
export const listeners = new Set<() => void>()

/** What is left of a delivery without the columns of its row. */
export type Content = Omit<Delivery, 'address' | 'organization' | 'person' | 'step' | 'delayMs'>

/** A delivery of a kind that has no channel is stored as failed, with that cause. */
export async function enqueue(
  transaction: Database,
  dispatch: DispatchHead,
  deliveries: Delivery[],
): Promise<void> {
  if (deliveries.length === 0) return
  const { first, closed } = await open(transaction, dispatch)
  if (first + deliveries.length > MAX_DELIVERIES_PER_DISPATCH)
    throw new Refusal('nothing was sent: a dispatch holds at most 2,000,000 deliveries')
  const channels = await transaction.selectFrom('channels').select(['name', 'kind']).execute()
  const [contents, leaders] = [new Map<string, string>(), new Map<string, string>()]
  const rows = deliveries.map((delivery, at) => {
    const { address, organization, person, step = 0, delayMs = 0, ...shared } = delivery
    const id = `${dispatch.id}.${first + at}`
    const content = firstWith(contents, JSON.stringify(shared), id)
    const row = {
      id,
      dispatch: dispatch.id,
      content,
      kind: delivery.kind,
      queue: queueOf(delivery.kind, delivery.channel),
      address,
      organization,
      person,
      step,
      priority: priorityOf(delivery),
      due: dispatch.sent + Math.round(delayMs),
      expires: dispatch.expires,
      attempts: 0,
    }
    if (!channelFor(channels, delivery))
      return { ...row, state: 'failed', cause: notConfigured(delivery) } as const
    if (delayMs > 0) return { ...row, state: 'waiting' } as const
    // Later steps stay apart, since each is spared by the answer of its own organization.
    const mayRide = person !== undefined && organization !== undefined && step === 0
    const leader = mayRide ? firstWith(leaders, `${content} ${person} ${address}`, id) : id
    return { ...row, state: 'queued', ...(leader !== id && { rides_with: leader, due: null }) } as const
  })
  for (const batch of batches([...contents].map(([body, id]) => ({ id, dispatch: dispatch.id, body }))))
    await transaction.insertInto('outbox_contents').values(batch).execute()
  for (const batch of batches(rows)) await transaction.insertInto('deliveries').values(batch).execute()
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
): Promise<{ first: number; closed: boolean }> {
  const { id, sent, expires, msgType, senderName, references, map } = dispatch
  const head = JSON.stringify({ id, sent, expires, msgType, senderName, references, map })
  const { open_until } = await transaction
    .insertInto('outbox_dispatches')
    .values({ id, open_until: expires, head })
    .onConflict((conflict) => conflict.column('id').doUpdateSet({ head }))
    .returning('open_until')
    .executeTakeFirstOrThrow()
  const { count } = await transaction
    .selectFrom('deliveries')
    .select((row) => row.fn.countAll().as('count'))
    .where('dispatch', '=', id)
    .executeTakeFirstOrThrow()
  return { first: Number(count), closed: open_until === null }
}

function firstWith(firsts: Map<string, string>, key: string, id: string): string {
  if (!firsts.has(key)) firsts.set(key, id)
  return firsts.get(key) ?? id
}

/** Real before drill, then signals, then by severity and urgency. */
function priorityOf({ status, signal, severity, urgency }: Delivery): number {
  const gravity = SEVERITIES.indexOf(severity) * 10 + URGENCIES.indexOf(urgency)
  return (status === 'Actual' ? 0 : 1000) + (signal ? 0 : 100) + gravity
}
