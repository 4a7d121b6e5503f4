// An organization's own lists, such as its staff and its parents. Only the organization sends to them.

import { Refusal } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import type { ListEntry } from '../api/index.ts'
import { type Database, deleteRows, listOf, readSettings, record } from '../store/index.ts'
import { typedNumber } from './addresses.ts'
import { organizationNumber } from './organizations.ts'

const MAX_LIST_NAME = 40

declare module '../store/tables.ts' {
  interface Tables {
    own_lists: ListEntry & { organization: number }
  }
}

export function keyOfEntry({ channel, address }: { channel: string; address: string }): string {
  return `${channel} ${address.toLowerCase()}`
}

export function entriesOf(database: Database, organization: number): Promise<ListEntry[]> {
  return database
    .selectFrom('own_lists')
    .select(['list', 'channel', 'address', 'name', 'language'])
    .where('organization', '=', organization)
    .orderBy('list')
    .orderBy('channel')
    .orderBy('address')
    .execute()
}

/** Where these numbers are listed, and under which names. */
export function entriesWithNumbers(
  database: Database,
  numbers: string[],
): Promise<(ListEntry & { organization: number })[]> {
  const all = database.selectFrom('own_lists').selectAll()
  return all
    .where('address', 'in', listOf(database, numbers))
    .orderBy('organization')
    .orderBy('list')
    .execute()
}

export function countLists(
  database: Database,
  organization: number,
): Promise<{ name: string; addresses: number }[]> {
  return database
    .selectFrom('own_lists')
    .select(({ fn }) => ['list as name', fn.countAll<number>().as('addresses')])
    .where('organization', '=', organization)
    .groupBy('list')
    .orderBy('list')
    .execute()
}

export function listName(given: string): string {
  const name = oneLine(given).toLowerCase()
  if (name && name.length <= MAX_LIST_NAME) return name
  throw new Refusal(`a list's name must have 1 to ${MAX_LIST_NAME} characters, as "parents" has`)
}

/** An address as a list keeps it, from any spelling of a number that an import takes. */
export async function asListed(database: Database, address: string): Promise<string> {
  if (address.includes('@')) return address.trim().replace(/@.*/, (domain) => domain.toLowerCase())
  return typedNumber(address, (await readSettings(database)).country ?? 'US')?.number ?? address
}

/** One address, or else the whole list. */
export function removeFromList(
  database: Database,
  {
    organization: id,
    list,
    address,
    channel,
    by,
  }: { organization: string; list: string; by: string } & Partial<Pick<ListEntry, 'address' | 'channel'>>,
): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    const whole = { organization: await organizationNumber(transaction, id), list: listName(list) }
    const match = {
      ...whole,
      ...(address !== undefined && { address: await asListed(transaction, address) }),
      ...(channel && { channel }),
    }
    if (!(await deleteRows(transaction, 'own_lists', match))) {
      const cause =
        address === undefined
          ? `there is no list "${list}"`
          : `"${address}" is not on the list "${list}". Write it as the list does.`
      throw new Refusal(cause, 'missing')
    }
    await record(transaction, by, address === undefined ? 'remove list' : 'remove from list', id, { list })
  })
}
