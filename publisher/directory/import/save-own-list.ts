import { Refusal } from '../../../core/refusal.ts'
import { counted } from '../../../core/text/plain.ts'
import { MAX_LISTS } from '../../../core/wire/passing-on.ts'
import type { ListChange } from '../../api/index.ts'
import type { InputFile } from '../../model/event.ts'
import { type Database, deleteRows, insertRows, readSettings, record } from '../../store/index.ts'
import { organizationNumber } from '../organizations.ts'
import { entriesOf, keyOfEntry, listName } from '../own-lists.ts'
import { MAX_LIST_BYTES, readOwnListOffThread } from './read-own-list.ts'

/** On all of an organization's lists together. */
const MAX_LISTED_ADDRESSES = 10_000
const MAX_WARNINGS = 100

export interface ListUpload {
  organization: string
  list: string
  file: InputFile
  /** The file is the whole list, and whoever it lacks is removed. */
  replace: boolean
  by: string
}

export async function saveList(
  database: Database,
  { organization: id, file, replace, by, ...upload }: ListUpload,
): Promise<Omit<ListChange, 'optedOut'> & { list: string }> {
  const [list, organization] = [listName(upload.list), await organizationNumber(database, id)]
  if (file.data.length > MAX_LIST_BYTES) throw new Refusal(`${file.name}: is larger than 8 MiB, the limit`)
  const read = await readOwnListOffThread(file, (await readSettings(database)).country ?? 'US')
  if (read.entries.length === 0)
    throw new Refusal(
      [`${file.name}: has no address that can be used.`, ...read.warnings.slice(0, 3)].join(' '),
    )
  // Whoever's address was mistyped in the new file would otherwise drop off the list.
  const removes = replace && read.faults === 0
  const warnings = read.warnings.slice(0, MAX_WARNINGS)
  if (read.warnings.length > MAX_WARNINGS) warnings.push(`And ${read.warnings.length - MAX_WARNINGS} more.`)
  if (replace && !removes)
    warnings.unshift(
      `Nobody was removed, since ${counted(read.faults, 'row')} could not be read. Mend the file and upload it again.`,
    )
  return database.transaction().execute(async (transaction) => {
    const { own = [], others = [] } = Object.groupBy(await entriesOf(transaction, organization), (entry) =>
      entry.list === list ? 'own' : 'others',
    )
    const before = new Map(own.map((entry) => [keyOfEntry(entry), entry]))
    const after = new Map(removes ? [] : before)
    for (const entry of read.entries) {
      const known = after.get(keyOfEntry(entry)) ?? before.get(keyOfEntry(entry))
      const [name, language] = [entry.name ?? known?.name ?? null, entry.language ?? known?.language ?? null]
      after.set(keyOfEntry(entry), { ...entry, list, name, language })
    }
    if (new Set(others.map((entry) => entry.list)).size >= MAX_LISTS)
      throw new Refusal(`an organization may have ${MAX_LISTS} lists at most. Remove one first.`, 'conflict')
    if (others.length + after.size > MAX_LISTED_ADDRESSES)
      throw new Refusal(
        `an organization's lists may hold ${MAX_LISTED_ADDRESSES} addresses in all. Nothing was changed.`,
        'conflict',
      )
    await deleteRows(transaction, 'own_lists', { organization, list })
    await insertRows(
      transaction,
      'own_lists',
      after.values().map((entry) => ({ ...entry, organization })),
    )
    const kept = [...after.keys()].filter((key) => before.has(key)).length
    const change = { list, added: after.size - kept, removed: before.size - kept, kept }
    await record(transaction, by, 'save list', id, change)
    return { ...change, warnings }
  })
}
