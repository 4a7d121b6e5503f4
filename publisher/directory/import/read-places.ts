import type { Position } from '../../../core/geo/position.ts'
import { Refusal } from '../../../core/refusal.ts'
import type { ImportOptions, Leftovers } from './columns.ts'
import {
  type Cells,
  chooseColumn,
  findColumn,
  optionalColumn,
  type Row,
  selectRows,
  simplify,
  type Table,
  takeRows,
} from './columns.ts'

/** With the keys of California's list of schools and of the EPA's Toxics Release Inventory. */
export const ID_HEADINGS = ['id', 'facility id', 'site id', 'shelter id', 'school id', 'cdscode', 'trifd']
export const CHEMICAL_HEADINGS = ['chemical', 'chemicals', 'chemical name', 'substance']
const NAME_HEADINGS = ['name', 'facility name', 'site name', 'shelter name', 'school name', 'school']

/** Address and chemicals are undefined where the file has no column for them, and then stay as they were. */
export interface PlaceRecord {
  line: number
  id: string
  name: string
  position: Position
  address?: string
  chemicals?: string[]
  /** The county tells apart two parents of one name. */
  parent?: { name: string; county?: string }
}

export interface PlaceList extends Leftovers {
  places: PlaceRecord[]
}

/** A row that lacks a value is skipped and listed. A value that is wrong refuses the whole file. */
export function readPlaces(table: Table, columns: ImportOptions): PlaceList {
  const rows = selectRows(table, columns.where)
  const readRow = rowReader(table, columns)
  const places = new Map<string, PlaceRecord>()
  const rest = takeRows(table, columns.where, 'place', (cells, row) => {
    const place = readRow(cells, row)
    if (typeof place === 'string') return place
    const first = places.get(place.id)
    if (!first) places.set(place.id, place)
    else if (first.name !== place.name || String(first.position) !== String(place.position)) {
      throw new Refusal(
        `${table.name} line ${row.line}: the id "${place.id}" is that of another place, on line ${first.line}. Name a column of unique ids with --id.`,
      )
    } else if (first.chemicals) first.chemicals.push(...(place.chemicals ?? []))
    else return `repeats line ${first.line}`
  })
  for (const place of places.values()) place.chemicals &&= [...new Set(place.chemicals)]
  rest.warnings.push(...closedSites(table, rows))
  return { places: [...places.values()], ...rest }
}

/** A column in the plural holds a list. One chemical's name may hold a semicolon. */
export function chemicalsIn(table: Table, cells: Cells, column: number): string[] {
  if (simplify(table.header[column] ?? '') === 'chemicals') return cells.list(column)
  return [cells.text(column) ?? []].flat()
}

/** Its reader gives the place, or why the row is skipped. */
function rowReader(table: Table, named: ImportOptions): (cells: Cells, row: Row) => PlaceRecord | string {
  const at = {
    id: optionalColumn(table, named.id, ID_HEADINGS),
    name: chooseColumn(table, 'name', named.name, NAME_HEADINGS),
    latitude: chooseColumn(table, 'latitude', named.latitude, ['latitude', 'lat', 'y']),
    longitude: chooseColumn(table, 'longitude', named.longitude, ['longitude', 'lon', 'lng', 'long', 'x']),
    parent: optionalColumn(table, named.parent, []),
    street: findColumn(table, ['address', 'street address', 'street']),
    city: findColumn(table, ['city']),
    county: findColumn(table, ['parent county', 'county']),
    chemical: findColumn(table, CHEMICAL_HEADINGS),
  }
  return (cells, { line }) => {
    const [name, parent] = [cells.text(at.name), cells.text(at.parent)]
    const id = at.id === undefined ? name : cells.exact(at.id)
    if (!name || !id) return name ? 'has no id' : 'has no name'
    const position = cells.position(at.longitude, at.latitude)
    if (!position) return 'has no coordinates'
    const address = [cells.text(at.street), cells.text(at.city)].filter(Boolean).join(', ')
    return {
      line,
      id,
      name,
      position,
      address: (at.street ?? at.city) === undefined ? undefined : address,
      chemicals: at.chemical === undefined ? undefined : chemicalsIn(table, cells, at.chemical),
      parent: parent ? { name: parent, county: cells.text(at.county) } : undefined,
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
