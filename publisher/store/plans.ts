import { createHash, randomUUID } from 'node:crypto'
import { promisify } from 'node:util'
import { deflate, inflate } from 'node:zlib'
import { Refusal } from '../../core/refusal.ts'
import type { Attachment } from '../../core/wire/bundle.ts'
import type { Plan } from '../plan/plan.ts'
import type { Database } from './database.ts'

const MAX_WAITING_PLANS = 1000
/** A plan that nobody confirmed in this time describes a situation that has moved on. */
const PLAN_LIFETIME_MS = 24 * 3_600_000

export interface StoredPlan {
  id: string
  plan: Plan
  attachments: Attachment[]
  /** The same for any two plans that would say the same to the same people. */
  digest: string
}

export function draftPlan(plan: Plan, attachments: Attachment[]): StoredPlan {
  const hash = createHash('sha256').update(JSON.stringify([plan.event, plan.messages, plan.map]))
  for (const { name, data } of attachments) hash.update(JSON.stringify([name, data.length])).update(data)
  return { id: randomUUID(), plan, attachments, digest: hash.digest('hex') }
}

/** Call it inside a transaction. A plan that is already stored stays as it is. */
export async function savePlan(database: Database, stored: StoredPlan, author: string): Promise<void> {
  const { id, plan, digest } = stored
  if (await database.selectFrom('plans').select('id').where('id', '=', id).executeTakeFirst()) return
  const body = await promisify(deflate)(JSON.stringify(plan), { level: 1 })
  await database
    .insertInto('plans')
    .values({
      id,
      event: plan.event.id,
      status: plan.event.status,
      digest,
      body,
      author,
      created: Date.now(),
    })
    .execute()
  for (const [position, { name, mediaType, data }] of stored.attachments.entries()) {
    await database
      .insertInto('attachments')
      .values({ plan: id, position, name, media_type: mediaType, data })
      .execute()
  }
}

/** Stores a plan for an operator to confirm. Returns its id, or that of a waiting plan just like it. */
export function proposePlan(database: Database, stored: StoredPlan, author: string): Promise<string> {
  return database.transaction().execute(async (transaction) => {
    const waiting = await waitingPlans(transaction)
    const same = waiting.find((other) => other.digest === stored.digest)
    if (same) return same.id
    if (waiting.length >= MAX_WAITING_PLANS)
      throw new Refusal('too many plans are waiting for an operator', 'busy')
    await savePlan(transaction, stored, author)
    return stored.id
  })
}

export function waitingPlans(
  database: Database,
): Promise<{ id: string; event: string; status: string; digest: string; author: string; created: number }[]> {
  return database
    .selectFrom('plans')
    .select(['id', 'event', 'status', 'digest', 'author', 'created'])
    .where('id', 'not in', database.selectFrom('dispatches').select('plan'))
    .where('created', '>', Date.now() - PLAN_LIFETIME_MS)
    .orderBy('created', 'desc')
    .execute()
}

export async function loadPlan(database: Database, id: string): Promise<StoredPlan & { stale: boolean }> {
  const row = await database.selectFrom('plans').selectAll().where('id', '=', id).executeTakeFirst()
  if (!row) throw new Refusal(`there is no plan "${id}"`, 'missing')
  const attachments = await database
    .selectFrom('attachments')
    .select(['name', 'media_type as mediaType', 'data'])
    .where('plan', '=', id)
    .orderBy('position')
    .execute()
  const plan: Plan = JSON.parse((await promisify(inflate)(row.body)).toString())
  return { id, plan, attachments, digest: row.digest, stale: row.created <= Date.now() - PLAN_LIFETIME_MS }
}
