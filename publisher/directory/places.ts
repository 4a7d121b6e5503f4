import { type Position, positionFault } from '../../core/geo/position.ts'
import { Refusal } from '../../core/refusal.ts'
import { parseDecimal } from '../../core/text/plain.ts'
import { findColumn, type Row, requireColumn, type Table } from './table.ts'

const MAX_TEXT_LENGTH = 500
const EMPTY = /^(-999(\.0*)?|not available|n\/a|null)$/i

/** Which columns say what. Those not named are found by their headings. */
export interface PlaceColumns {
  id?: string
  name?: string
  latitude?: string
  longitude?: string
  parent?: string
  where?: { column: string; value: string }[]
}

export interface PlaceRecord {
  line: number
  id: string
  name: string
  position: Position
  address?: string
  chemicals: string[]
  /** The county tells apart two parents of one name. */
  parent?: { name: string; county?: string }
}

export interface PlaceList {
  places: PlaceRecord[]
  skipped: { line: number; cause: string }[]
  /** How many rows `where` left out. */
  filtered: number
  warnings: string[]
}

/** A row that lacks a value is skipped and listed. A value that is wrong refuses the whole file. */
export function readPlaces(table: Table, columns: PlaceColumns): PlaceList {
  const filters = (columns.where ?? []).map(({ column, value }) => ({
    at: requireColumn(table, [column]),
    value,
  }))
  const rows = table.rows.filter(({ cells }) =>
    filters.every(({ at, value }) => (cells[at] ?? '').toLowerCase() === value.toLowerCase()),
  )
  const readRow = rowReader(table, columns)
  const places = new Map<string, PlaceRecord>()
  const skipped: PlaceList['skipped'] = []
  for (const row of rows) {
    const place = readRow(row)
    if ('cause' in place) {
      skipped.push(place)
      continue
    }
    const first = places.get(place.id)
    if (!first) places.set(place.id, place)
    else if (first.name === place.name && String(first.position) === String(place.position)) {
      first.chemicals = [...new Set([...first.chemicals, ...place.chemicals])]
    } else {
      throw new Refusal(
        `${table.name} line ${row.line}: the id "${place.id}" is that of another place, on line ${first.line}. Name a column of unique ids with --id.`,
      )
    }
  }
  if (places.size === 0) {
    const cause = skipped[0] ? `line ${skipped[0].line} ${skipped[0].cause}` : 'no row was selected'
    throw new Refusal(`${table.name}: holds no place to import: ${cause}`)
  }
  const warnings = [...table.warnings, ...closedSites(table, rows)]
  return { places: [...places.values()], skipped, filtered: table.rows.length - rows.length, warnings }
}

function rowReader(
  table: Table,
  named: PlaceColumns,
): (row: Row) => PlaceRecord | { line: number; cause: string } {
  const required = (field: 'name' | 'latitude' | 'longitude', usual: string[]): number => {
    const given = named[field]
    return given ? requireColumn(table, [given]) : requireColumn(table, usual, `Name it with --${field}. `)
  }
  const at = {
    id: named.id ? requireColumn(table, [named.id]) : findColumn(table, ['id']),
    name: required('name', ['name', 'facility name', 'site name', 'shelter name', 'school name', 'school']),
    latitude: required('latitude', ['latitude', 'lat', 'y']),
    longitude: required('longitude', ['longitude', 'lon', 'lng', 'long', 'x']),
    parent: named.parent ? requireColumn(table, [named.parent]) : undefined,
    street: findColumn(table, ['address', 'street address', 'street']),
    city: findColumn(table, ['city']),
    county: findColumn(table, ['county']),
    chemical: findColumn(table, ['chemical', 'chemicals']),
  }
  return ({ line, cells }) => {
    const refusal = (cause: string): Refusal => new Refusal(`${table.name} line ${line}: ${cause}`)
    const cell = (field: keyof typeof at): string | undefined => {
      const text = cells[at[field] ?? -1] ?? ''
      if (text.length > MAX_TEXT_LENGTH)
        throw refusal(`the ${field} is longer than ${MAX_TEXT_LENGTH} characters`)
      return text === '' || EMPTY.test(text) ? undefined : text
    }
    const degrees = (field: 'latitude' | 'longitude'): number | undefined => {
      const value = parseDecimal(cell(field)?.replace(',', '.').replace('−', '-'))
      if (value === undefined && cell(field))
        throw refusal(`${field} "${cell(field)}" is not in decimal degrees`)
      return value
    }
    const [name, parent, chemical] = [cell('name'), cell('parent'), cell('chemical')]
    const id = at.id === undefined ? name : cell('id')
    if (!name || !id) return { line, cause: name ? 'has no id' : 'has no name' }
    const [x, y] = [degrees('longitude'), degrees('latitude')]
    if (x === undefined || y === undefined || (x === 0 && y === 0))
      return { line, cause: 'has no coordinates' }
    const fault = positionFault([x, y])
    const hint = positionFault([y, x]) ? '' : '. Are the latitude and longitude columns swapped?'
    if (fault) throw refusal(fault + hint)
    return {
      line,
      id,
      name,
      position: [x, y],
      address: [cell('street'), cell('city')].filter(Boolean).join(', ') || undefined,
      chemicals: chemical ? [chemical] : [],
      parent: parent ? { name: parent, county: cell('county') } : undefined,
    }
  }
}

/** Public lists keep their closed sites, and nobody should be sent to a closed hospital. */
function closedSites(table: Table, rows: Row[]): string[] {
  return table.header.flatMap((heading, at) => {
    const closed = /status/i.test(heading)
      ? rows.filter(({ cells }) => /^closed$/i.test(cells[at] ?? ''))
      : []
    if (closed.length === 0) return []
    return `${table.name}: ${heading} says "closed" on ${closed.length} of the rows taken. Use --where to leave them out.`
  })
}
