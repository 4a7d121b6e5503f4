import { z } from 'zod'
import { type Position, positionFault } from '../../../core/geo/position.ts'
import { Refusal } from '../../../core/refusal.ts'
import { parseDecimal, quoted, shorten } from '../../../core/text/plain.ts'
import type { ImportReport } from '../../api/index.ts'
import type { Filter } from '../../model/directory.ts'

const MAX_TEXT_LENGTH = 500
const EMPTY = /^(-999([.,]0*)?|not available|#?n\/a|null|nan|-)$/i

const word = z.string().min(1).max(200).optional()

/** Mostly which columns say what. Those not named are found by their headings. */
export const importOptions = z.strictObject({
  type: word,
  id: word,
  name: word,
  latitude: word,
  longitude: word,
  parent: word,
  parentType: word,
  chemical: word,
  /** The `valueName` that alerts give these codes. */
  scheme: word,
  level: word,
  /** In a code table, the column of the areas that the codes stand for. */
  area: word,
  /** The scheme of `parent` or `area`, for values that are not written "SCHEME:code". */
  areaScheme: word,
  sheet: word,
  encoding: word,
  where: z.array(z.object({ column: z.string(), value: z.string() })).optional(),
})

export type ImportOptions = z.infer<typeof importOptions>

export interface Row {
  line: number
  cells: string[]
  /** Of a GeoJSON feature. */
  geometry?: unknown
}

export interface Table {
  name: string
  header: string[]
  rows: Row[]
  warnings: string[]
}

/** Headings match whatever their case, spacing and numbering: "12. LATITUDE" is "latitude". */
export function simplify(heading: string): string {
  return heading
    .normalize()
    .toLowerCase()
    .replace(/^\d+\.\s|[^\p{L}\p{N}]/gu, '')
}

/** The first of these headings that the table has. */
export function findColumn({ name, header, rows }: Table, headings: string[]): number | undefined {
  const simple = header.map(simplify)
  const column = headings
    .flatMap((heading) => [header.indexOf(heading), simple.indexOf(simplify(heading))])
    .find((at) => at >= 0)
  if (column === undefined) return undefined
  const twin = header.indexOf(header[column] as string, column + 1)
  if (twin >= 0 && rows.some(({ cells }) => cells[twin] && cells[twin] !== cells[column]))
    throw new Refusal(`${name}: has two columns ${quoted(header[twin] as string)} that differ. Rename one.`)
  return column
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
  return table.rows.filter(({ cells }) =>
    filters.every(({ at, value }) => (cells[at] ?? '').toLowerCase() === value.trim().toLowerCase()),
  )
}

/** What became of the rows that were not taken. */
export type Leftovers = Pick<ImportReport, 'skipped' | 'filtered' | 'warnings'>

/** Offers each selected row to `take`, which returns why it skips one. Refuses a table with no `what` at all. */
export function takeRows(
  table: Table,
  where: Filter[] | undefined,
  what: string,
  take: (cells: Cells, row: Row) => string | undefined,
): Leftovers {
  const rows = selectRows(table, where)
  const skipped: Leftovers['skipped'] = []
  for (const row of rows) {
    const cause = take(new Cells(table, row), row)
    if (cause) skipped.push({ line: row.line, cause })
  }
  if (skipped.length < rows.length)
    return { skipped, filtered: table.rows.length - rows.length, warnings: [...table.warnings] }
  const none = table.rows[0] ? 'no row was selected' : 'it has only a header'
  const cause = skipped[0] ? `line ${skipped[0].line} ${skipped[0].cause}` : none
  throw new Refusal(`${table.name}: holds no ${what} to import: ${cause}`)
}

/** The column that the user named, or else one with a usual heading, if there is one. */
export function optionalColumn(table: Table, named: string | undefined, usual: string[]): number | undefined {
  return named ? requireColumn(table, [named]) : findColumn(table, usual)
}

/** The values of one row. A column that the table lacks gives undefined, as an empty cell does. */
export class Cells {
  readonly #table: Table
  readonly #row: Row

  constructor(table: Table, row: Row) {
    this.#table = table
    this.#row = row
  }

  refusal(cause: string): Refusal {
    return new Refusal(`${this.#table.name} line ${this.#row.line}: ${cause}`)
  }

  text(column: number | undefined, maxLength = MAX_TEXT_LENGTH): string | undefined {
    const text = this.#row.cells[column ?? -1] ?? ''
    if (text.length > maxLength)
      throw this.refusal(`${this.#table.header[column ?? -1]} is longer than ${maxLength} characters`)
    return text === '' || EMPTY.test(text) ? undefined : text
  }

  /** For ids and telephone numbers, whose digits a spreadsheet may have rounded away. */
  exact(column: number | undefined): string | undefined {
    const text = this.text(column)
    if (!text || !/^\d([.,]\d+)?E\+\d\d$/i.test(text)) return text
    throw this.refusal(
      `a spreadsheet has rounded ${quoted(text)}. Format the column as text and save it again.`,
    )
  }

  list(column: number | undefined): string[] {
    return (this.text(column, 100 * MAX_TEXT_LENGTH) ?? '').split(';').flatMap((item) => item.trim() || [])
  }

  /** Undefined where it is empty or 0, 0, which is how geocoders say "not found". */
  position(longitude: number | undefined, latitude: number | undefined): Position | undefined {
    const [x, y] = [this.#degrees(longitude, 'longitude', 'EW'), this.#degrees(latitude, 'latitude', 'NS')]
    if (x === undefined || y === undefined || (x === 0 && y === 0)) return undefined
    const fault = positionFault([x, y])
    if (!fault) return [x, y]
    if (!positionFault([y, x]))
      throw this.refusal(`${fault}. Are the latitude and longitude columns swapped?`)
    throw this.refusal(`${fault}. Give degrees (WGS 84), not a projection's metres or feet.`)
  }

  #degrees(column: number | undefined, name: string, [positive, negative]: string): number | undefined {
    const text = this.text(column)
    if (text === undefined) return undefined
    const plain = text
      .replaceAll(',', '.')
      .replace(/^[−–]/, '-')
      .replace(/^\((.*)\)$/, '-$1')
    const value = parseDecimal(plain.replace(/ ?°$/, ''))
    if (value !== undefined) return value
    const [, whole, minutes = 0, seconds = 0, side] = SEXAGESIMAL.exec(plain.toUpperCase()) ?? []
    const degrees = Number(whole) + Number(minutes) / 60 + Number(seconds) / 3600
    if (
      Number.isNaN(degrees) ||
      Number(minutes) >= 60 ||
      Number(seconds) >= 60 ||
      (side !== positive && side !== negative)
    )
      throw this.refusal(`${name} ${quoted(text)} is not in decimal degrees`)
    return side === negative ? -degrees : degrees
  }
}

const SEXAGESIMAL = /^([\d.]+) ?°?(?: ?([\d.]+) ?['′’])?(?: ?([\d.]+) ?["″”])? ?([NSEW])$/
