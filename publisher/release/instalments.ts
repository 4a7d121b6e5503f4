// A dispatch's recipients and deliveries go into the store a few hundred to a commit. In one, a state's would
// keep its own notice, and any early warning that came meanwhile, waiting for seconds.

import { readLanguages } from '../catalog/language.ts'
import { storedChannels } from '../delivery/channels/channels.ts'
import { enqueue } from '../delivery/queue.ts'
import { isPublic, type Plan, type Route } from '../model/plan.ts'
import { type Database, deleteRows, giveWay, insertRows, type Tables } from '../store/index.ts'
import type { AlertHead } from './alerts.ts'
import { DeliveryWriter, outboxHead } from './deliveries.ts'
import { unchangedIn } from './incident/difference.ts'
import { findDispatch } from './stored/dispatches.ts'
import { loadOutline } from './stored/plans.ts'

/** This many take about as long to store as an early warning takes to send. */
const ROWS_PER_INSTALMENT = 500

declare module '../store/tables.ts' {
  interface Tables {
    /** A dispatch is here until all its recipients and deliveries are stored. */
    instalments: { dispatch: string; next: number; touched: number }
  }
}

/** Notes, in the transaction that stores a dispatch, that all its instalments are still to come. */
export async function oweInstalments(transaction: Database, dispatch: string): Promise<void> {
  await transaction.insertInto('instalments').values({ dispatch, next: 0, touched: Date.now() }).execute()
}

/** They follow from the plan alone and the store counts them off, so any publisher can go on where another stopped. */
export class Instalments {
  readonly #count: number
  readonly #plan: Plan
  readonly #head: AlertHead
  readonly #recipients: Tables['recipients'][]
  readonly #routes: Route[][]
  #writer: DeliveryWriter | undefined

  constructor(plan: Plan, head: AlertHead) {
    this.#plan = plan
    this.#head = head
    this.#recipients = plan.messages.flatMap(({ template, audience, people }) =>
      [...audience, ...people].map((organization) => ({ dispatch: head.dispatch, organization, template })),
    )
    this.#routes = divided(plan.routes)
    this.#count = Math.max(this.#routes.length, Math.ceil(this.#recipients.length / ROWS_PER_INSTALMENT))
  }

  async storeRest(database: Database): Promise<void> {
    while (await database.transaction().execute((transaction) => this.storeNext(transaction)))
      await giveWay(database)
  }

  /** Returns whether there are more. */
  async storeNext(transaction: Database): Promise<boolean> {
    const { dispatch } = this.#head
    const owed = await transaction
      .updateTable('instalments')
      .set((row) => ({ next: row('next', '+', 1), touched: Date.now() }))
      .where('dispatch', '=', dispatch)
      .returning('next')
      .executeTakeFirst()
    if (!owed) return false
    const at = owed.next - 1
    const recipients = this.#recipients.slice(at * ROWS_PER_INSTALMENT, owed.next * ROWS_PER_INSTALMENT)
    await insertRows(transaction, 'recipients', recipients)
    await this.#queue(transaction, this.#routes[at] ?? [])
    if (owed.next < this.#count) return true
    await deleteRows(transaction, 'instalments', { dispatch })
    return false
  }

  /** Where an update has come meanwhile, only those whom it left these words still get them. */
  async #stillDue(transaction: Database, routes: Route[]): Promise<Route[]> {
    let last = await findDispatch(transaction, this.#head.dispatch)
    if (last.expires <= Date.now()) return []
    if (last.state === 'live' || last.state === 'final') return routes
    while (last.state === 'updated' && last.replacedBy)
      last = await findDispatch(transaction, last.replacedBy)
    if (last.state !== 'live') return []
    const unchanged = unchangedIn(await loadOutline(transaction, last.plan), this.#head.dispatch)
    const numbers = new Map(this.#plan.people.map(({ id, number }) => [id, number]))
    return routes.filter(({ organization, person = '' }) =>
      unchanged.has(organization ?? numbers.get(person) ?? 0),
    )
  }

  async #queue(transaction: Database, all: Route[]): Promise<void> {
    const routes = all.length > 0 ? await this.#stillDue(transaction, all) : all
    if (routes.length === 0) return
    const channels = await storedChannels(transaction)
    this.#writer ??= new DeliveryWriter(this.#plan, this.#head, await readLanguages(transaction))
    await enqueue(transaction, outboxHead(this.#plan, this.#head), this.#writer.deliveries(routes, channels))
  }
}

/** Broadcasts come first, since each reaches many. */
function divided(routes: Route[]): Route[][] {
  const parts = [routes.filter(isPublic)]
  for (const group of inseparable(routes.filter((route) => !isPublic(route)))) {
    if ((parts.at(-1)?.length ?? 0) >= ROWS_PER_INSTALMENT) parts.push([])
    for (const route of group) parts.at(-1)?.push(route)
  }
  return parts
}

/**
 * The outbox must find an organization's steps together, to escalate. So too the first steps of organizations
 * for which one person decides, to tell that person once.
 */
function inseparable(routes: Route[]): Iterable<Route[]> {
  const joinedTo = new Map<number, number>()
  const rootOf = (organization: number): number => {
    let root = organization
    while (joinedTo.has(root)) root = joinedTo.get(root) ?? root
    if (root !== organization) joinedTo.set(organization, root)
    return root
  }
  const firstOf = new Map<string, number>()
  for (const { organization, person, step } of routes) {
    if (organization === undefined || person === undefined || step > 0) continue
    const first = firstOf.get(person)
    if (first === undefined) firstOf.set(person, organization)
    else if (rootOf(first) !== rootOf(organization)) joinedTo.set(rootOf(organization), rootOf(first))
  }
  return Map.groupBy(routes, ({ organization, person }) =>
    organization === undefined ? person : rootOf(organization),
  ).values()
}
