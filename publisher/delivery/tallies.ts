import type { DeliveryState } from '../model/delivery.ts'
import type { Database } from '../store/index.ts'

export interface Tally {
  dispatch: string
  state: DeliveryState
  cause: string | null
  count: number
}

/** How many deliveries of these dispatches are in each state, and for each cause, the commonest first. */
export async function tallyDeliveries(database: Database, dispatches: string[]): Promise<Tally[]> {
  if (dispatches.length === 0) return []
  return database
    .selectFrom('deliveries')
    .select(({ fn }) => ['dispatch', 'state', 'cause', fn.countAll<number>().as('count')])
    .where('dispatch', 'in', dispatches)
    .groupBy(['dispatch', 'state', 'cause'])
    .orderBy('count', 'desc')
    .execute()
}

/** Each as "kind address", in lower case. */
export async function addressesQueued(database: Database, dispatch: string): Promise<Set<string>> {
  const rows = await database
    .selectFrom('deliveries')
    .select(['kind', 'address'])
    .where('dispatch', '=', dispatch)
    .execute()
  return new Set(rows.map(({ kind, address }) => `${kind} ${address.toLowerCase()}`))
}

/** Those of these dispatches that are neither withdrawn nor expired. */
export async function openAmong(database: Database, dispatches: string[]): Promise<string[]> {
  if (dispatches.length === 0) return []
  const open = database.selectFrom('outbox_dispatches').select('id').where('open_until', 'is not', null)
  return (await open.where('id', 'in', dispatches).execute()).map(({ id }) => id)
}

/** What people have acknowledged by text, call or mail since then. */
export function acknowledgedSince(
  database: Database,
  sinceMs: number,
): Promise<{ id: string; dispatch: string; organization: number; person: string }[]> {
  return database
    .selectFrom('deliveries')
    .select(['id', 'dispatch', 'organization', 'person'])
    .where('acknowledged', '>', sinceMs)
    .where('organization', 'is not', null)
    .where('person', 'is not', null)
    .$narrowType<{ organization: number; person: string }>()
    .execute()
}
