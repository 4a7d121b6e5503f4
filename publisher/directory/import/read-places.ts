import type { Position } from '../../../core/geo/position.ts'
import { Refusal } from '../../../core/refusal.ts'
import { quoted, shorten } from '../../../core/text/plain.ts'
import { type Cells, UNREAD } from './cells.ts'
import { chooseColumn, findColumn, optionalColumn, type Row, selectRows, type Table } from './columns.ts'
import { PLACE_HEADINGS as HEADINGS, simplify } from './headings.ts'
import type { ImportOptions } from './options.ts'
import { type Leftovers, takeRows } from './take-rows.ts'

export const TYPE = /^[a-z]\w{0,63}$/
/** By these a file is known as Tocsin's own export. In other lists, a column "type" means something else. */
const EXPORT_HEADINGS = ['id', 'type', 'parent', 'parent county']

/** What is undefined stays as it was. */
export interface PlaceRecord {
  line: number
  id: string
  name: string
  /** Only in an export may it be missing, as a district's is. */
  position?: Position
  /** Only an export gives it. */
  type?: string
  address?: string
  chemicals?: string[]
  /** The county tells apart two parents of one name. */
  parent?: { name: string; county?: string }
}

export interface PlaceList extends Leftovers {
  places: PlaceRecord[]
  /** Without a column of ids, each place's name is its id. */
  hasIds: boolean
}

/** A row with no usable id, name or position is skipped and listed. */
export function readPlaces(table: Table, columns: ImportOptions): PlaceList {
  const rows = selectRows(table, columns.where)
  const idAt = optionalColumn(table, columns.id, HEADINGS.id)
  const readRow = rowReader(table, columns, idAt)
  const places = new Map<string, PlaceRecord>()
  const rest = takeRows(table, columns.where, 'place', (cells, row) => {
    const place = readRow(cells, row)
    if (typeof place === 'string') return place
    const first = places.get(place.id)
    const earlier = first?.line === place.line ? 'earlier in the file' : `on line ${first?.line}`
    if (!first) places.set(place.id, place)
    else if (first.name !== place.name || String(first.position) !== String(place.position)) {
      return `the id ${quoted(place.id)} is that of another place, ${earlier}. Name a column of unique ids with --id.`
    } else if (first.chemicals) first.chemicals.push(...(place.chemicals ?? []))
    else return first.line === place.line ? `repeats ${quoted(place.id)}` : `repeats line ${first.line}`
  })
  for (const place of places.values()) place.chemicals &&= [...new Set(place.chemicals)]
  rest.warnings.push(...closedSites(table, rows))
  return { places: [...places.values()], hasIds: idAt !== undefined, ...rest }
}

/** A column in the plural holds a list. One chemical's name may hold a semicolon. */
export function chemicalsIn(table: Table, cells: Cells, column: number): string[] {
  if (simplify(table.readAs[column] ?? '') === 'chemicals') return cells.list(column)
  return [cells.text(column) ?? []].flat()
}

/** Its reader gives the place, or why the row is skipped. */
function rowReader(
  table: Table,
  named: ImportOptions,
  idAt: number | undefined,
): (cells: Cells, row: Row) => PlaceRecord | string {
  const nameAt = chooseColumn(table, 'name', named.name, HEADINGS.name)
  if (!named.latitude && !named.longitude) requireCoordinates(table)
  const isExport = EXPORT_HEADINGS.every((heading) => table.readAs.includes(heading))
  const at = {
    type: isExport ? findColumn(table, ['type']) : undefined,
    latitude: chooseColumn(table, 'latitude', named.latitude, HEADINGS.latitude),
    longitude: chooseColumn(table, 'longitude', named.longitude, HEADINGS.longitude),
    parent: optionalColumn(table, named.parent, isExport ? ['parent'] : []),
    street: findColumn(table, HEADINGS.street),
    city: findColumn(table, HEADINGS.city),
    county: named.parent || isExport ? findColumn(table, HEADINGS.county) : undefined,
    chemical: findColumn(table, HEADINGS.chemical),
  }
  return (cells, { line }) => {
    const name = cells.text(nameAt)
    const id = idAt === undefined ? name : cells.exact(idAt)
    if (!name || !id) return name ? 'has no id' : 'has no name'
    const position = cells.position(at.longitude, at.latitude)
    const type = cells.text(at.type)
    // With `parent` named, parents are made from that column and not from their own rows.
    if (!position && (!type || named.parent)) return 'has no coordinates'
    if (type && !TYPE.test(type))
      return `the type ${quoted(type)} is not one word that starts with a small letter`
    const [street, city, parent, county] = [at.street, at.city, at.parent, at.county].map((column) => {
      const text = cells.attempt(column, () => cells.text(column))
      return text === UNREAD ? undefined : text
    })
    const { chemical } = at
    const chemicals =
      chemical === undefined ? UNREAD : cells.attempt(chemical, () => chemicalsIn(table, cells, chemical))
    return {
      line,
      id,
      name,
      type,
      position,
      address: [street, city].filter(Boolean).join(', ') || undefined,
      chemicals: chemicals === UNREAD ? undefined : chemicals,
      parent: parent ? { name: parent, county } : undefined,
    }
  }
}

function requireCoordinates(table: Table): void {
  if (findColumn(table, [...HEADINGS.latitude, ...HEADINGS.longitude]) !== undefined) return
  throw new Refusal(
    `${table.name}: has no column "latitude" or "longitude". Places need coordinates, and Tocsin looks up no addresses. Add them with a geocoder, such as the US Census Bureau's or that of QGIS, or name their columns with --latitude and --longitude. Its columns are: ${shorten(table.header.join(', '), 200)}`,
  )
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
