// Taking deliveries from the store and putting their outcomes back. Every change names the state that
// it expects, so that two publishers on one store never both win a row.

import { type Expression, type SqlBool, sql } from 'kysely'
import type { Database } from '../store/index.ts'
import { expectParts, isNeedless } from './answers.ts'
import type { Accepted, Rebuff } from './gateway/driver.ts'
import { optIn } from './opt-outs.ts'
import { afterRebuff, BEHIND_UNTRIED } from './rebuffs.ts'
import type { DeliveryRow } from './tables.ts'

/** How long the deliveries of a publisher that died stay untouched. One that lives renews its leases. */
export const LEASE_MS = 5000

const CLAIMED = ['id', 'dispatch', 'content', 'address', 'organization', 'person', 'step', 'kind'] as const
const COLUMNS = [
  ...CLAIMED,
  'state',
  'priority',
  'attempts',
  'rebuffs',
  'expires',
  'memo',
  'unless_receipt_for',
] as const

/** A delivery to send or, if its state is `sent`, to recall. */
export type Claim = Pick<DeliveryRow, (typeof COLUMNS)[number]>

export type Attempt = { claim: Claim } & (
  | {
      type: 'sent'
      accepted: Accepted
      /** Set where the number was stored as typed. Replies come from this. */
      e164?: string
      /** The gateway had refused this number for its STOP, and no longer does. */
      optedIn?: boolean
    }
  | { type: 'failed'; cause: string }
  | { type: 'again'; cause: string; atMs: number }
  | { type: 'rebuffed'; cause: string; rebuff: Rebuff }
  | { type: 'recalled'; cause: string }
)

export interface Holder {
  name: string
  /** Its own queue. */
  queue: string
  recalls: boolean
}

export interface Search {
  state: 'queued' | 'sent'
  queue: string
  limit: number
  /** Addresses to pass over. */
  busy: string[]
  /** Only those that a gateway would not carry. */
  onlyRebuffed?: boolean
  /** Passes over those that this channel was the last not to carry. */
  leftBy?: string
}

/** Those whose turn has come, most urgent first. */
export function findDue(database: Database, search: Search, nowMs: number): Promise<Claim[]> {
  return database
    .selectFrom('deliveries')
    .select(COLUMNS)
    .where('state', '=', search.state)
    .where('queue', '=', search.queue)
    .where('due', '<=', nowMs)
    .$if(search.state === 'queued', (query) => query.where('expires', '>', nowMs))
    .$if(search.busy.length > 0, (query) => query.where('address', 'not in', search.busy))
    .$if(search.onlyRebuffed === true, (query) =>
      query.where('priority', '>=', BEHIND_UNTRIED).where('rebuffs', 'is not', null),
    )
    .$if(search.leftBy !== undefined, (query) =>
      query.where((row) => row('rebuffs', 'is', null).or('channel', '!=', search.leftBy ?? '')),
    )
    .orderBy('priority')
    .orderBy('due')
    .limit(search.limit)
    .execute()
}

/** Returns those that it won. */
export async function lease(
  database: Database,
  found: Claim[],
  { name, timeoutMs }: { name: string; timeoutMs: number },
  nowMs: number,
): Promise<Claim[]> {
  const won: { id: string }[] = []
  const among = (state: Claim['state'], claims: Claim[]) =>
    database
      .updateTable('deliveries')
      .where('id', 'in', idsOf(claims))
      // As an expression, so that SQLite goes by the few ids and not along the whole queue by its index.
      .where(sql`state || ''`, '=', state)
      .where('due', '<=', nowMs)
  const attempts = sql<number>`attempts + 1`
  const recalls = found.filter(({ state }) => state === 'sent')
  const sends = found.filter(({ state }) => state === 'queued')
  const later = sends.filter(({ step, unless_receipt_for }) => step > 0 || unless_receipt_for !== null)
  if (later.length > 0)
    await among('queued', later).set({ state: 'spared', due: null }).where(isNeedless).execute()
  if (recalls.length > 0) {
    const leased = among('sent', recalls).set({ due: nowMs + timeoutMs + LEASE_MS, attempts })
    won.push(...(await leased.returning('id').execute()))
  }
  if (sends.length > 0) {
    const leased = among('queued', sends).set({
      state: 'sending',
      channel: name,
      tried: nowMs,
      due: nowMs + LEASE_MS,
      attempts,
    })
    won.push(...(await leased.returning('id').execute()))
  }
  const ids = new Set(won.map(({ id }) => id))
  return found.filter(({ id }) => ids.has(id))
}

export async function renew(database: Database, claims: Claim[], nowMs: number): Promise<void> {
  await database
    .updateTable('deliveries')
    .set({ due: nowMs + LEASE_MS })
    .where('id', 'in', idsOf(claims))
    .where('state', '=', 'sending')
    .execute()
}

export async function settle(
  database: Database,
  holder: Holder,
  outcomes: Attempt[],
  nowMs: number,
): Promise<void> {
  const sent = outcomes.filter((outcome) => outcome.type === 'sent')
  const alike = Map.groupBy(sent, ({ claim, accepted }) => `${accepted.delivered} ${claim.rebuffs}`)
  for (const group of alike.values()) await markSent(database, holder, group, nowMs)
  for (const { claim, optedIn } of sent) if (optedIn) await optIn(database, claim.address)
  const parts = sent.flatMap(({ claim, accepted }) =>
    (accepted.references ?? []).map((reference) => ({ reference, delivery: claim.id })),
  )
  await expectParts(database, holder.name, parts)

  for (const outcome of outcomes) {
    const { id, state, attempts } = outcome.claim
    const change = changeFor(outcome, nowMs)
    if (!change) continue
    const row = database.updateTable('deliveries').set(change).where('id', '=', id)
    const held = row
      .where('attempts', '=', attempts + 1)
      .where('state', '=', state === 'sent' ? state : 'sending')
    await (outcome.type === 'sent' ? row : held).execute()
  }
}

function changeFor(outcome: Attempt, nowMs: number): Partial<DeliveryRow> | undefined {
  if (outcome.type === 'sent') {
    const [{ memo }, address] = [outcome.accepted, outcome.e164]
    return memo === undefined && address === undefined ? undefined : { memo, address }
  }
  const { cause } = outcome
  if (outcome.type === 'rebuffed') return { ...afterRebuff(outcome.claim, outcome.rebuff, nowMs), cause }
  if (outcome.type === 'again') return { state: outcome.claim.state, cause, due: outcome.atMs }
  return outcome.type === 'failed' ? { state: 'failed', cause, due: nowMs } : { cause, due: null }
}

/** A report may have overtaken the gateway's answer, and a withdrawal may have come too late to stop it. */
async function markSent(
  database: Database,
  holder: Holder,
  alike: Extract<Attempt, { type: 'sent' }>[],
  nowMs: number,
): Promise<void> {
  const [delivered, rebuffs] = [alike[0]?.accepted.delivered, alike[0]?.claim.rebuffs ?? 0]
  const reported: Expression<SqlBool> = sql`state in ('delivered', 'acknowledged', 'failed')`
  const recall =
    holder.recalls && !delivered
      ? sql`case when state in ('withdrawn', 'expired') then ${nowMs} else expires end`
      : sql`null`
  await database
    .updateTable('deliveries')
    .set({
      state: sql`case when ${reported} then state else ${delivered ? 'delivered' : 'sent'} end`,
      due: sql`case when ${reported} then due else ${recall} end`,
      cause: sql`case when ${reported} then cause end`,
      channel: holder.name,
      queue: holder.queue,
      sent: nowMs,
      delivered: delivered ? nowMs : undefined,
    })
    .where('id', 'in', idsOf(alike.map(({ claim }) => claim)))
    // One that the gateway has handed back meanwhile stays in its queue.
    .where(sql`coalesce(rebuffs, 0)`, '=', rebuffs)
    .execute()
}

function idsOf(claims: Claim[]): string[] {
  return claims.map(({ id }) => id)
}
