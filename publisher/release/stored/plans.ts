import { createHash, type Hash, randomUUID } from 'node:crypto'
import { Refusal } from '../../../core/refusal.ts'
import { DAY_MS } from '../../../core/time.ts'
import type { Attachment } from '../../../core/wire/bundle.ts'
import type { Status } from '../../../core/wire/notice.ts'
import type { PlanListing } from '../../api/index.ts'
import { paced, slicesOf } from '../../background/slices.ts'
import type { PlanState } from '../../model/plan.ts'
import { type Addressing, idsOf, type Outline, type Plan, UNADDRESSED } from '../../model/plan.ts'
import { ownPart } from '../../model/plan-parts.ts'
import { type Database, findRow, insertRows, listOf, type Tables, updateRows } from '../../store/index.ts'
import { pack, unpack } from './packing.ts'

/** A plan that nobody confirmed in this time describes a situation that has moved on. */
export const PLAN_LIFETIME_MS = DAY_MS

export const OPEN_STATES: PlanState[] = ['waiting', 'confirmed']

declare module '../../store/tables.ts' {
  interface Tables {
    plans: {
      id: string
      event: string
      status: Status
      state: PlanState
      digest: string
      essence: string
      /** A JSON array of those who had a hand in it. */
      editors: string
      confirmed_by: string | null
      headline: string
      body: Uint8Array
      /** Null from a fast plan's release until it has been addressed. */
      addressing: Uint8Array | null
      author: string
      created: number
    }
    attachments: { plan: string; position: number; name: string; media_type: string; data: Uint8Array }
  }
}

export interface StoredPlan {
  id: string
  plan: Plan
  attachments: Attachment[]
  state: PlanState
  /** Of all the words, recipients and routes. An approval is given to this. */
  digest: string
  /** The same for two plans that say the same to the same people, however they would reach them. Edits keep it. */
  contentHash: string
  author: string
  editors: string[]
  confirmedBy?: string
  created: number
}

export type PackedPlan = Pick<Tables['plans'], 'headline' | 'body' | 'addressing'>
type StatusColumns = Pick<Tables['plans'], 'state' | 'digest' | 'editors' | 'confirmed_by'>

export function splitPlan({
  recipients,
  places,
  people,
  texts,
  routes,
  earlierRoutes,
  ...outline
}: Plan): [Outline, Addressing] {
  return [outline, { recipients, places, people, texts, routes, earlierRoutes }]
}

export async function hashesOf(
  plan: Plan,
  attachments: Attachment[],
): Promise<Pick<StoredPlan, 'digest' | 'contentHash'>> {
  const { references: _, ...event } = plan.event
  const {
    messages: own,
    recipients,
    signals,
    map,
    places,
    alerts,
    dropOuts,
    question,
    asking,
  } = ownPart(plan)
  const lists = recipients.filter(({ lists }) => lists.length > 0).map((each) => each.lists)
  const content = await hashOf({
    event,
    own,
    signals,
    map,
    places,
    lists,
    ...(alerts && { alerts }),
    ...(dropOuts && { dropOuts }),
    ...(question && { question }),
    ...(asking && { asking }),
  })
  const { texts, routes } = plan
  for (const { name, data } of attachments) content.update(JSON.stringify([name, data.length])).update(data)
  const contentHash = content.digest('hex')
  const dropped = plan.messages.slice(own.length)
  return {
    contentHash,
    digest: (await hashOf({ essence: contentHash, dropped, texts, routes })).digest('hex'),
  }
}

async function hashOf(value: object): Promise<Hash> {
  const hash = createHash('sha256')
  for await (const slice of paced(slicesOf(value))) hash.update(slice)
  return hash
}

export async function draftPlan(plan: Plan, attachments: Attachment[], author: string): Promise<StoredPlan> {
  const [id, created] = [randomUUID(), Date.now()]
  return {
    id,
    plan,
    attachments,
    ...(await hashesOf(plan, attachments)),
    state: 'waiting',
    author,
    editors: [author],
    created,
  }
}

/** Call it before the transaction that stores the plan, since a large one takes a while. */
export async function packPlan(plan: Plan, addressed = true): Promise<PackedPlan> {
  const [outline, addressing] = splitPlan(plan)
  const body = await pack(outline)
  return { headline: headlineOf(plan), body, addressing: addressed ? await pack(addressing) : null }
}

function statusColumnsOf({ state, digest, editors, confirmedBy }: StoredPlan): StatusColumns {
  return { state, digest, editors: JSON.stringify(editors), confirmed_by: confirmedBy ?? null }
}

/** Whether someone else has changed the plan since it was read. */
export async function hasChanged(transaction: Database, read: StoredPlan): Promise<boolean> {
  const own = transaction.selectFrom('plans').select(['state', 'digest']).where('id', '=', read.id)
  const { state, digest } = await own.executeTakeFirstOrThrow()
  return state !== read.state || digest !== read.digest
}

/** Without `packed`, its contents stay. */
export async function revisePlan(
  transaction: Database,
  stored: StoredPlan,
  packed?: PackedPlan,
): Promise<void> {
  await updateRows(transaction, 'plans', { id: stored.id }, { ...statusColumnsOf(stored), ...packed })
}

export async function addPlan(transaction: Database, stored: StoredPlan, packed: PackedPlan): Promise<void> {
  const { id, contentHash, author, created } = stored
  const { id: event, status } = stored.plan.event
  const fixed = { id, event, status, essence: contentHash, author, created }
  await insertRows(transaction, 'plans', [{ ...statusColumnsOf(stored), ...packed, ...fixed }])
  for (const [position, { name, mediaType, data }] of stored.attachments.entries()) {
    await insertRows(transaction, 'attachments', [{ plan: id, position, name, media_type: mediaType, data }])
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
  const row = await findRow(database, 'plans', { id })
  if (!row) throw new Refusal(`there is no plan "${id}"`, 'missing')
  const attachments = await database
    .selectFrom('attachments')
    .select(['name', 'media_type as mediaType', 'data'])
    .where('plan', '=', id)
    .orderBy('position')
    .execute()
  const plan = {
    ...(await unpack<Outline>(row.body)),
    ...(row.addressing ? await unpack<Addressing>(row.addressing) : UNADDRESSED),
  }
  const { state, digest, essence: contentHash, author, created } = row
  const involved = { editors: JSON.parse(row.editors), confirmedBy: row.confirmed_by ?? undefined }
  return { id, plan, attachments, state, digest, contentHash, author, created, ...involved }
}

/** Much quicker than the whole plan. */
export async function loadOutline(database: Database, id: string): Promise<Outline> {
  return unpack(
    (await database.selectFrom('plans').select('body').where('id', '=', id).executeTakeFirstOrThrow()).body,
  )
}

/** Operators read it out to those they phone, so it is of a message that an organization got, if any did. */
function headlineOf({ messages: all, event, withdraws }: Plan): string {
  const messages = withdraws ? all.filter((message) => message.withdraws === withdraws) : all
  const message = messages.find(({ audience }) => audience.length > 0) ?? messages[0]
  return message?.wordings[0]?.headline ?? event.hazard
}

export async function supersedePlans(
  database: Database,
  event: Plan['event'],
  author?: string,
): Promise<void> {
  let plans = database
    .updateTable('plans')
    .set({ state: 'superseded' })
    .where('event', 'in', listOf(database, idsOf(event)))
    .where('status', '=', event.status)
    .where('state', 'in', OPEN_STATES)
  if (author !== undefined) plans = plans.where('author', '=', author)
  await plans.execute()
}
