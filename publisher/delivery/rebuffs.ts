// A delivery that one gateway would not carry goes to the back of its queue, for another gateway if there is one.

import { backOffMs } from '../../core/back-off.ts'
import type { Database } from '../store/index.ts'
import type { Rebuff } from './gateway/driver.ts'
import type { DeliveryRow } from './tables.ts'

/** Added to a priority. It is more than gravity can add and less than a drill does, so drills stay last. */
export const BEHIND_UNTRIED = 500
/** Enough for the first gateway, a standby and the first again. A guess. */
const MAX_DECLINES = 3
const RETRY = { firstMs: 250, maxMs: Infinity }
export const MAX_RETRY_MS = 60_000

/** The jitter keeps those that failed together from coming back together. */
export function retryMs(failures: number): number {
  return Math.round(Math.min(backOffMs(failures, RETRY) * (0.5 + Math.random() / 2), MAX_RETRY_MS))
}

export function afterRebuff(
  { rebuffs: before, priority }: Pick<DeliveryRow, 'rebuffs' | 'priority'>,
  rebuff: Rebuff,
  nowMs: number,
): Pick<DeliveryRow, 'state' | 'due' | 'rebuffs' | 'priority'> {
  const rebuffs = (before ?? 0) + 1
  if (rebuff === 'declined' && rebuffs >= MAX_DECLINES)
    return { state: 'failed', due: nowMs, rebuffs, priority }
  const due = nowMs + retryMs(rebuffs)
  return { state: 'queued', due, rebuffs, priority: before ? priority : priority + BEHIND_UNTRIED }
}

/**
 * Queues again what this channel took and then handed back. Returns false if its words no longer hold,
 * or if it is no longer in that channel's hands.
 */
export async function takeBack(
  database: Database,
  { channel, id }: { channel: string; id: string },
  rebuff: Rebuff,
  cause: string,
): Promise<boolean> {
  const nowMs = Date.now()
  const row = await database
    .selectFrom('deliveries')
    .innerJoin('outbox_dispatches', 'outbox_dispatches.id', 'deliveries.dispatch')
    .innerJoin('outbox_contents', 'outbox_contents.id', 'deliveries.content')
    .select(['deliveries.dispatch', 'kind', 'address', 'queue', 'rebuffs', 'priority', 'attempts', 'body'])
    .where('deliveries.id', '=', id)
    .where('open_until', '>', nowMs)
    .executeTakeFirst()
  if (!row || (await isOvertaken(database, row))) return false
  const queue = JSON.parse(row.body).channel === undefined ? row.kind : row.queue
  const taken = await database
    .updateTable('deliveries')
    .set({ ...afterRebuff(row, rebuff, nowMs), queue, cause, sent: null })
    .where('id', '=', id)
    .where('channel', '=', channel)
    .where('attempts', '=', row.attempts)
    .where('state', 'in', ['sending', 'sent'])
    .returning('id')
    .executeTakeFirst()
  if (taken) await database.deleteFrom('delivery_parts').where('delivery', '=', id).execute()
  return taken !== undefined
}

/** A revision can leave its forerunner open for others, and still have newer words for this address. */
async function isOvertaken(
  database: Database,
  { dispatch, address }: Pick<DeliveryRow, 'dispatch' | 'address'>,
): Promise<boolean> {
  const revision = await database
    .selectFrom('deliveries')
    .innerJoin('outbox_dispatches', 'outbox_dispatches.id', 'deliveries.dispatch')
    .select('deliveries.id')
    .where('address', '=', address)
    .where('dispatch', '!=', dispatch)
    .where('head', 'like', `%"${dispatch}"%`)
    .limit(1)
    .executeTakeFirst()
  return revision !== undefined
}
