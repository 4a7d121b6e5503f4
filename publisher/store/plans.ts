import { createHash, hash, randomUUID } from 'node:crypto'
import { deflateSync, inflateSync } from 'node:zlib'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import type { Attachment } from '../../core/wire/bundle.ts'
import { type Addressing, type Outline, type Plan, UNADDRESSED } from '../plan/plan.ts'
import type { Database } from './database.ts'
import type { PlanState, Tables } from './tables.ts'

/** A plan that nobody confirmed in this time describes a situation that has moved on. */
export const PLAN_LIFETIME_MS = DAY_MS

export const OPEN_STATES: PlanState[] = ['waiting', 'confirmed']

export interface StoredPlan {
  id: string
  plan: Plan
  attachments: Attachment[]
  state: PlanState
  /** Of all the words, recipients and routes. An approval is given to this. */
  digest: string
  /** The same for two plans that say the same to the same people, however they would reach them. Edits keep it. */
  essence: string
  author: string
  editors: string[]
  confirmedBy?: string
  created: number
}

export type PlanListing = Pick<
  Tables['plans'],
  'id' | 'event' | 'status' | 'state' | 'headline' | 'author' | 'created'
>

export function splitPlan({
  recipients,
  places,
  people,
  texts,
  routes,
  ...outline
}: Plan): [Outline, Addressing] {
  return [outline, { recipients, places, people, texts, routes }]
}

export function hashesOf(plan: Plan, attachments: Attachment[]): Pick<StoredPlan, 'digest' | 'essence'> {
  const { references: _, ...event } = plan.event
  const own = plan.messages.filter(({ withdraws }) => withdraws !== 'dropped')
  const numbers = new Set(own.flatMap(({ audience }) => (plan.recipients.length > 0 ? audience : [])))
  const lists = plan.recipients.filter(({ number, lists }) => lists.length > 0 && numbers.has(number))
  const content = createHash('sha256').update(
    JSON.stringify([event, own, plan.signals, plan.map, plan.places, lists.map((each) => each.lists)]),
  )
  for (const { name, data } of attachments) content.update(JSON.stringify([name, data.length])).update(data)
  const essence = content.digest('hex')
  const dropped = plan.messages.filter(({ withdraws }) => withdraws === 'dropped')
  return { essence, digest: hash('sha256', JSON.stringify([essence, dropped, plan.texts, plan.routes])) }
}

export function draftPlan(plan: Plan, attachments: Attachment[], author: string): StoredPlan {
  const [id, created] = [randomUUID(), Date.now()]
  return {
    id,
    plan,
    attachments,
    ...hashesOf(plan, attachments),
    state: 'waiting',
    author,
    editors: [author],
    created,
  }
}

export function pack(value: Outline | Addressing): Uint8Array {
  return deflateSync(JSON.stringify(value), { level: 1 })
}

function unpack<T>(data: Uint8Array): T {
  return JSON.parse(inflateSync(data).toString())
}

/** Adds it, or replaces what is stored under its id. Call it inside a transaction. */
export async function savePlan(database: Database, stored: StoredPlan, addressed = true): Promise<void> {
  const { id, plan, state, digest, essence, author, created } = stored
  const [outline, addressing] = splitPlan(plan)
  const row = {
    state,
    digest,
    editors: JSON.stringify(stored.editors),
    confirmed_by: stored.confirmedBy ?? null,
    headline: headlineOf(plan),
    body: pack(outline),
    addressing: addressed ? pack(addressing) : null,
  }
  if (await database.updateTable('plans').set(row).where('id', '=', id).returning('id').executeTakeFirst())
    return
  const { id: event, status } = plan.event
  await database
    .insertInto('plans')
    .values({ ...row, id, event, status, essence, author, created })
    .execute()
  for (const [position, { name, mediaType, data }] of stored.attachments.entries()) {
    await database
      .insertInto('attachments')
      .values({ plan: id, position, name, media_type: mediaType, data })
      .execute()
  }
}

/** Newest first. */
export function openPlans(database: Database): Promise<PlanListing[]> {
  return database
    .selectFrom('plans')
    .select(['id', 'event', 'status', 'state', 'headline', 'author', 'created'])
    .where('state', 'in', OPEN_STATES)
    .where('created', '>', Date.now() - PLAN_LIFETIME_MS)
    .orderBy('created', 'desc')
    .execute()
}

export async function loadPlan(database: Database, id: string): Promise<StoredPlan> {
  const row = await database.selectFrom('plans').selectAll().where('id', '=', id).executeTakeFirst()
  if (!row) throw new Refusal(`there is no plan "${id}"`, 'missing')
  const attachments = await database
    .selectFrom('attachments')
    .select(['name', 'media_type as mediaType', 'data'])
    .where('plan', '=', id)
    .orderBy('position')
    .execute()
  const plan = {
    ...unpack<Outline>(row.body),
    ...(row.addressing ? unpack<Addressing>(row.addressing) : UNADDRESSED),
  }
  const { state, digest, essence, author, created } = row
  const hands = { editors: JSON.parse(row.editors), confirmedBy: row.confirmed_by ?? undefined }
  return { id, plan, attachments, state, digest, essence, author, created, ...hands }
}

/** Much quicker than the whole plan. */
export async function loadOutline(database: Database, id: string): Promise<Outline> {
  return unpack(
    (await database.selectFrom('plans').select('body').where('id', '=', id).executeTakeFirstOrThrow()).body,
  )
}

/** Operators read it out to those they phone, so it is of a message that an organization got, if any did. */
function headlineOf({ messages, event }: Plan): string {
  const message =
    messages.find(({ audience, withdraws }) => audience.length > 0 && withdraws !== 'dropped') ?? messages[0]
  return message?.wordings[0]?.headline ?? event.hazard
}
