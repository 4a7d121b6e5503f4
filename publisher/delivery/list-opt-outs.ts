// Who wants nothing more that an organization passes on. It is kept apart from the lists, so no upload undoes it.

import { Refusal } from '../../core/refusal.ts'
import type { ListChange, ListEntry, ShownListEntry } from '../api/index.ts'
import { type ListUpload, saveList } from '../directory/import/save-own-list.ts'
import { organizationNumber } from '../directory/organizations.ts'
import { asListed, entriesOf, keyOfEntry } from '../directory/own-lists.ts'
import type { Delivery } from '../model/delivery.ts'
import { type Database, deleteRows, findRow, insertNew, record } from '../store/index.ts'
import { findOptOuts } from './opt-outs.ts'

declare module '../store/tables.ts' {
  interface Tables {
    /** The address is in lower case. */
    list_opt_outs: { organization: number; channel: string; address: string; since: number }
  }
}

function rowOf({ passedOnBy, kind, address }: Delivery): {
  organization: number
  channel: string
  address: string
} {
  if (passedOnBy === undefined) throw new Refusal('this link is not known. Was all of it copied?', 'missing')
  return { organization: passedOnBy, channel: kind, address: address.toLowerCase() }
}

export async function setOptedOut(database: Database, delivery: Delivery, isOut: boolean): Promise<void> {
  if (isOut) await insertNew(database, 'list_opt_outs', [{ ...rowOf(delivery), since: Date.now() }])
  else await deleteRows(database, 'list_opt_outs', rowOf(delivery))
}

/** For someone who pressed the key by mistake and says so. A STOP is undone only by the number's own START. */
export function optBackIn(database: Database, id: string, address: string, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    const listed = await asListed(transaction, address)
    const match = { organization: await organizationNumber(transaction, id), address: listed.toLowerCase() }
    if (!(await deleteRows(transaction, 'list_opt_outs', match)))
      throw new Refusal(
        `"${address}" has not opted out of calls or mail. After a STOP, it must reply START.`,
        'missing',
      )
    await record(transaction, by, 'opt back in', id)
  })
}

export async function hasOptedOut(database: Database, delivery: Delivery): Promise<boolean> {
  return (await findRow(database, 'list_opt_outs', rowOf(delivery))) !== undefined
}

/** A STOP is to the network's number, and so holds for every organization's texts. */
export async function withOptOuts(
  database: Database,
  organization: number,
  entries: ListEntry[],
): Promise<ShownListEntry[]> {
  const rows = await database
    .selectFrom('list_opt_outs')
    .selectAll()
    .where('organization', '=', organization)
    .execute()
  const since = new Map(rows.map((row) => [keyOfEntry(row), row.since]))
  const numbers = entries.flatMap(({ channel, address }) => (channel === 'sms' ? address : []))
  for (const stop of (await findOptOuts(database, numbers)).values())
    if (stop.source === 'reply') since.set(keyOfEntry({ ...stop, channel: 'sms' }), stop.since)
  return entries.map((entry) => ({ ...entry, optedOut: since.get(keyOfEntry(entry)) ?? null }))
}

export async function showLists(database: Database, id: string): Promise<ShownListEntry[]> {
  const organization = await organizationNumber(database, id)
  return withOptOuts(database, organization, await entriesOf(database, organization))
}

export async function uploadList(database: Database, upload: ListUpload): Promise<ListChange> {
  const { list, ...change } = await saveList(database, upload)
  const entries = await showLists(database, upload.organization)
  return { ...change, optedOut: entries.filter((entry) => entry.list === list && entry.optedOut).length }
}
