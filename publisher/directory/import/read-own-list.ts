import type { CountryCode } from 'libphonenumber-js'
import { Refusal } from '../../../core/refusal.ts'
import { shorten } from '../../../core/text/plain.ts'
import type { ListEntry } from '../../api/index.ts'
import { offThread } from '../../background/off-thread.ts'
import type { InputFile } from '../../model/event.ts'
import { Cells, UNREAD } from './cells.ts'
import { findColumn, ignoredColumns, type Table, tableOf } from './columns.ts'
import { channelOf, PERSON_HEADINGS } from './headings.ts'
import { languageOf } from './language-names.ts'
import { addressesIn, type ContactColumn } from './read-contacts.ts'
import { openTable } from './table.ts'

export const MAX_LIST_BYTES = 8 * 2 ** 20
const MAX_LIST_ROWS = 20_000
const MAX_NAME = 200
/** On a list of parents, theirs are the numbers that are meant. */
const RELATIVE = /\b(parents?|guardians?|mother|father|family|household)('?s)?(\s*\d)?\b/gi
const BARE_ADDRESS = /@|^[^\p{L}]*(\d[^\p{L}\d]*){7}[^\p{L}]*$/u

export interface OwnList {
  entries: Omit<ListEntry, 'list'>[]
  /** What was not taken as written, each with its place. */
  warnings: string[]
  /** How many rows had an address that could not be read. */
  faults: number
}

export function readOwnListOffThread(file: InputFile, country: CountryCode): Promise<OwnList> {
  return offThread({ module: import.meta.url, bytes: file.data.length }, readOwnList, file, country)
}

/** A table with columns of contacts, in any format that an import takes, or bare addresses with no header. */
export async function readOwnList(file: InputFile, country: CountryCode): Promise<OwnList> {
  const table = await withHeader(file)
  if (table.rows.length > MAX_LIST_ROWS)
    throw new Refusal(`${file.name}: has more than ${MAX_LIST_ROWS} rows, the limit`)
  table.readAs = table.readAs.map((heading) => heading.replaceAll('_', ' ').replace(RELATIVE, '').trim())
  const contacts = table.readAs.flatMap((heading, column): ContactColumn[] => {
    const channel = channelOf(heading)
    return channel && channel !== 'fax' ? [{ channel, column }] : []
  })
  if (contacts.length === 0) {
    throw new Refusal(
      `${file.name}: has no column "mobile", "email" or "phone". Its columns are: ${shorten(table.header.join(', '), 200)}`,
    )
  }
  for (const { column } of contacts) table.used.add(column)
  const firstOf = (headings: string[]): number | undefined => findColumn({ ...table, rows: [] }, headings)
  const { name, firstName, lastName, language } = PERSON_HEADINGS
  const names = firstOf(name) === undefined ? [firstOf(firstName), firstOf(lastName)] : [firstOf(name)]
  const spoken = firstOf(language)
  const list: OwnList = { entries: [], warnings: [...table.warnings], faults: 0 }
  const ignored = ignoredColumns(table)
  if (ignored.length > 0)
    list.warnings.push(`${file.name}: these columns were not read: ${shorten(ignored.join(', '), 300)}`)
  for (const row of table.rows) {
    const cells = new Cells(table, row)
    const found = row.fault
      ? []
      : contacts.flatMap((each) => addressesIn(cells, each, country).map((address) => ({ ...each, address })))
    const tag = cells.attempt(spoken, () =>
      cells.text(spoken) ? languageOf(cells.text(spoken) ?? '') : null,
    )
    const person = {
      name: shorten(names.flatMap((column) => row.cells[column ?? -1] || []).join(' '), MAX_NAME) || null,
      language: tag === UNREAD ? null : tag,
    }
    for (const { channel, address } of found)
      if (address && channel !== 'fax') list.entries.push({ channel, address, ...person })
    if (found.length === 0) cells.note(undefined, row.fault ?? 'has no address')
    if (row.fault || found.some(({ address }) => !address)) list.faults++
    for (const { line, column, cause } of cells.notes)
      list.warnings.push(`${file.name} line ${line}${column && `, ${column}`}: ${cause}`)
  }
  return list
}

/** What is pasted often has no header. Each cell is then an address: one with an @ for mail, and any other for texts. */
async function withHeader(file: InputFile): Promise<Table> {
  const table = await openTable(file, {})
  if (
    table.header.some((heading) => channelOf(heading)) ||
    !table.header.some((cell) => BARE_ADDRESS.test(cell))
  )
    return table
  const lines = new TextDecoder('utf-8').decode(file.data)
  if (lines.includes('\ufffd') || lines.includes('\0'))
    throw new Refusal(`${file.name}: has no header. Head its columns "name", "mobile", "email" and "phone".`)
  const rows = lines.split(/\r\n?|\n/).flatMap((line, at) => {
    const cells = line.split(/[,;\t]/).flatMap((cell) => cell.trim().replace(/^"(.*)"$/, '$1') || [])
    const {
      mail = [],
      text = [],
      name = [],
    } = Object.groupBy(cells, (cell) => (cell.includes('@') ? 'mail' : /\d/.test(cell) ? 'text' : 'name'))
    return cells.length > 0 ? { line: at + 1, cells: [name.join(' '), text.join(';'), mail.join(';')] } : []
  })
  return tableOf(file.name, ['name', 'mobile', 'email'], rows)
}
