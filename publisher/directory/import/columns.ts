import { Refusal } from '../../../core/refusal.ts'
import { quoted, shorten } from '../../../core/text/plain.ts'
import type { Filter } from '../../model/directory.ts'
import { channelOf, simplify } from './headings.ts'

export const MAX_ROWS = 2_000_000

export interface Row {
  line: number
  cells: string[]
  /** Of a GeoJSON feature. */
  geometry?: unknown
  /** Why its cells cannot be told apart. */
  fault?: string
}

export interface Table {
  name: string
  header: string[]
  /** The header as it is read, which is other where the user has matched a column by hand. */
  readAs: string[]
  rows: Row[]
  warnings: string[]
  /** The columns that a reader has asked for. The others are reported. */
  used: Set<number>
}

export function tableOf(name: string, header: string[], rows: Row[], warnings: string[] = []): Table {
  return { name, header, readAs: [...header], rows, warnings, used: new Set() }
}

/** Has each `column` read under the heading `value`, in place of any that has that heading itself. */
export function matchColumns(table: Table, matches: Filter[] = []): void {
  const asWritten = tableOf(table.name, table.header, table.rows)
  const taken = new Set(matches.flatMap(({ value }) => (channelOf(value) ? [] : simplify(value))))
  table.readAs = table.header.map((heading) => (taken.has(simplify(heading)) ? '' : heading))
  for (const { column, value } of matches) table.readAs[requireColumn(asWritten, [column])] = value.trim()
}

/** The first of these headings that the table has. */
export function findColumn(table: Table, headings: string[]): number | undefined {
  const { name, readAs, rows } = table
  const simple = readAs.map((heading) => (heading ? simplify(heading) : undefined))
  const column = headings
    .flatMap((heading) => [readAs.indexOf(heading), simple.indexOf(simplify(heading))])
    .find((at) => at >= 0)
  if (column === undefined) return undefined
  const twin = readAs.indexOf(readAs[column] as string, column + 1)
  if (twin >= 0 && rows.some(({ cells }) => cells[twin] && cells[twin] !== cells[column]))
    throw new Refusal(`${name}: has two columns ${quoted(readAs[twin] as string)} that differ. Rename one.`)
  table.used.add(column)
  return column
}

/** A column with no heading counts only if it holds something. */
export function ignoredColumns({ header, rows, used }: Table): string[] {
  return header.flatMap((heading, at) => {
    if (used.has(at) || (!heading && !rows.some(({ cells }) => cells[at]))) return []
    return heading ? shorten(heading, 200) : `column ${at + 1}`
  })
}

export function requireColumn(table: Table, headings: string[], hint = ''): number {
  const column = findColumn(table, headings)
  if (column !== undefined) return column
  const known = shorten(table.header.join(', '), 200)
  throw new Refusal(`${table.name}: has no column "${headings[0]}". ${hint}Its columns are: ${known}`)
}

/** The column that the user named with `--option`, or else one with a usual heading. */
export function chooseColumn(
  table: Table,
  option: string,
  named: string | undefined,
  usual: string[],
): number {
  return named ? requireColumn(table, [named]) : requireColumn(table, usual, `Name it with --${option}. `)
}

export function selectRows(table: Table, where: Filter[] = []): Row[] {
  const filters = where.map(({ column, value }) => ({ at: requireColumn(table, [column]), value }))
  // A filter cannot tell what a faulty row says, so that one is kept, to be reported.
  return table.rows.filter(
    ({ cells, fault }) =>
      fault ||
      filters.every(({ at, value }) => (cells[at] ?? '').toLowerCase() === value.trim().toLowerCase()),
  )
}

/** The column that the user named, or else one with a usual heading, if there is one. */
export function optionalColumn(table: Table, named: string | undefined, usual: string[]): number | undefined {
  return named ? requireColumn(table, [named]) : findColumn(table, usual)
}
