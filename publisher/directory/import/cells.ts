import { type Position, positionFault } from '../../../core/geo/position.ts'
import { Refusal } from '../../../core/refusal.ts'
import { parseDecimal, quoted, shorten } from '../../../core/text/plain.ts'
import type { ImportReport } from '../../api/index.ts'
import type { Row, Table } from './columns.ts'

const MAX_TEXT_LENGTH = 500
const EMPTY =
  /^(|-999([.,]0*)?|not (available|applicable)|no data|none|unknown|tbd|#?n\/a|n\.a\.|null|nan|-|[–—])$/i

export type Note = ImportReport['notes'][number]

/** Stands for a cell that holds something unusable, which unlike an empty one never removes anything. */
export const UNREAD = Symbol('unread')

export function isEmpty(text: string): boolean {
  return EMPTY.test(text)
}

/** What is wrong with one row, and says nothing of the others. */
export class RowFault extends Refusal {
  readonly reason: string

  constructor(place: string, reason: string) {
    super(`${place}: ${reason}`)
    this.reason = reason
  }
}

/** The values of one row. A column that the table lacks gives undefined, as an empty cell does. */
export class Cells {
  readonly #table: Table
  readonly #row: Row
  /** What was not taken as it is written. */
  readonly notes: Note[] = []

  constructor(table: Table, row: Row) {
    this.#table = table
    this.#row = row
  }

  refusal(cause: string): Refusal {
    return new RowFault(`${this.#table.name} line ${this.#row.line}`, cause)
  }

  note(column: number | undefined, cause: string): void {
    this.notes.push({
      line: this.#row.line,
      column: shorten(this.#table.header[column ?? -1] ?? '', 200),
      cause,
    })
  }

  /** For a cell that the row can do without: a fault in it is noted, and gives UNREAD. */
  attempt<Value>(column: number | undefined, read: () => Value): Value | typeof UNREAD {
    try {
      return read()
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      this.note(column, `not used: ${error instanceof RowFault ? error.reason : error.message}`)
      return UNREAD
    }
  }

  text(column: number | undefined, maxLength = MAX_TEXT_LENGTH): string | undefined {
    const text = this.#row.cells[column ?? -1] ?? ''
    if (text.length > maxLength)
      throw this.refusal(`${this.#table.header[column ?? -1]} is longer than ${maxLength} characters`)
    return isEmpty(text) ? undefined : text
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
      .replace(/[！-～]/g, (wide) => wide.normalize('NFKC'))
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
