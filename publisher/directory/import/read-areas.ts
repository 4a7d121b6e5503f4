import { z } from 'zod'
import { positionFault } from '../../../core/geo/position.ts'
import { ringWithHoles } from '../../../core/geo/shape.ts'
import { Refusal } from '../../../core/refusal.ts'
import { decodeText } from '../../../core/text/decode.ts'
import { quoted } from '../../../core/text/plain.ts'
import type { InputFile } from '../../model/event.ts'
import { codeOf, parseGeocode, schemeOf } from '../areas/areas.ts'
import type { AreaRecord, AreaRecords } from '../areas/record.ts'
import { stateOfZone, ugcOf } from '../areas/zones.ts'
import type { Cells } from './cells.ts'
import { chooseColumn, findColumn, optionalColumn, type Row, type Table, tableOf } from './columns.ts'
import { collection, polygons } from './json-table.ts'
import type { ImportOptions } from './options.ts'
import { parseRows } from './table.ts'
import { type Leftovers, takeRows } from './take-rows.ts'

const MAX_POINTS = 2_000_000
const MAX_HOLES = 1000

const noGround = z.object({ type: z.enum(['Point', 'MultiPoint', 'LineString', 'MultiLineString']) })

/** Features with one code are parts of one area. */
export function readAreas(table: Table, named: ImportOptions): Leftovers & { areas: AreaRecord[] } {
  const scheme = requireScheme(table, named)
  const isUgc = schemeOf(scheme) === 'UGC'
  const codeIn = codeReader(table, named, scheme)
  const nameAt = optionalColumn(table, named.name, ['name'])
  const parentAt = optionalColumn(table, named.parent, ['parent'])
  const areas = new Map<string, AreaRecord>()
  let points = 0
  const rest = takeRows(table, named.where, 'area', (cells, row) => {
    const [given, parent, rings] = [codeIn(cells), cells.exact(parentAt), ringsOf(row, cells)]
    if (!given || rings.length === 0) return given ? 'has no GeoJSON polygon' : 'has no code'
    const value = isUgc ? ugcOf(given) : given
    if (!value)
      return `has ${quoted(given)}, which is no UGC code such as CAZ041. Name their column with --id.`
    points += rings.reduce((sum, ring) => sum + ring.length, 0)
    if (points > MAX_POINTS)
      throw cells.refusal('the file has more than 2 million points. Simplify its outlines.')
    const code = codeOf({ valueName: scheme, value })
    areas.set(code, {
      code,
      name: cells.text(nameAt) ?? value,
      level: named.level ?? (isUgc && value[2] === 'Z' ? 'zone' : 'area'),
      parent: parent ? fullCode(parent, named.areaScheme ?? scheme) : stateOfZone(code),
      rings: [...(areas.get(code)?.rings ?? []), ...rings],
    })
  })
  return { areas: [...areas.values()], ...rest }
}

/** The National Weather Service's shapefiles have a zone's code as STATE_ZONE, and in two halves. */
function codeReader(
  table: Table,
  { id }: ImportOptions,
  scheme: string,
): (cells: Cells) => string | undefined {
  const isUgc = schemeOf(scheme) === 'UGC'
  const whole = ['code', scheme, ...(isUgc ? ['state zone'] : [])]
  const [stateAt, zoneAt] = isUgc ? [findColumn(table, ['state']), findColumn(table, ['zone'])] : []
  const isHalved = stateAt !== undefined && zoneAt !== undefined
  const idAt =
    isHalved && !id
      ? (findColumn(table, whole) ?? zoneAt)
      : chooseColumn(table, 'id', id, [...whole, 'geoid', 'id'])
  return (cells) => {
    const value = cells.exact(idAt)
    const isNumber = isHalved && idAt === zoneAt && value && /^\d{1,3}$/.test(value)
    return isNumber ? `${cells.text(stateAt) ?? ''}Z${value.padStart(3, '0')}` : value
  }
}

function ringsOf({ geometry }: Row, cells: Cells): AreaRecord['rings'] {
  const parts = collection.safeParse(geometry).data?.geometries ?? [geometry]
  // A part that cannot be read must not leave a smaller area behind.
  const found =
    polygons
      .array()
      .safeParse(parts.filter((part) => !noGround.safeParse(part).success))
      .data?.flat() ?? []
  for (const [x, y] of found.flat(2)) {
    // Outlines that cross the antimeridian in one piece go beyond 180.
    const fault = positionFault([Math.abs(x) <= 360 ? 0 : x, y])
    if (fault) throw cells.refusal(`${fault}. GeoJSON is in degrees (WGS 84), longitude first.`)
  }
  if (found.some((rings) => rings.length > MAX_HOLES + 1))
    throw cells.refusal(`a polygon has more than ${MAX_HOLES} holes, the limit`)
  return found.map(ringWithHoles).filter((ring) => ring.length >= 3)
}

export function readCodes(
  table: Table,
  named: ImportOptions,
): Leftovers & { codes: (AreaRecords['codes'][number] & { line: number })[] } {
  const scheme = requireScheme(table, named)
  const codeAt = chooseColumn(table, 'id', named.id, ['code', scheme, 'zone', 'id'])
  const areaAt = chooseColumn(table, 'area', named.area, ['area', 'fips', 'county'])
  const codes = new Map<string, { code: string; area: string; line: number }>()
  const rest = takeRows(table, named.where, 'code', (cells, { line }) => {
    const [value, target] = [cells.exact(codeAt), cells.exact(areaAt)]
    if (!value || !target) return value ? 'has no area' : 'has no code'
    const code = codeOf({ valueName: scheme, value })
    const area = fullCode(target, named.areaScheme ?? 'FIPS')
    codes.set(`${code} ${area}`, { code, area, line })
  })
  return { codes: [...codes.values()], ...rest }
}

/** The National Weather Service's zone-county file, which has no header, as a table of UGC codes. */
export function zoneCountyTable({ name, data }: InputFile): Table | undefined {
  const { text } = decodeText(data, name)
  if (!/^[A-Z]{2}\|[\d ]{3}(\|[^|\n]*){4}\|\d{5}\|/.test(text)) return undefined
  const rows = parseRows(text, name).map(({ line, cells }) => {
    // Real editions have rows with the wrong state in front, and rows with the county's name and code swapped.
    const [, state = '', zone] =
      /^([A-Z]{2})(\d{3})$/.exec(cells[4] ?? '') ?? /^([A-Z]{2})(\d{3})$/.exec(`${cells[0]}${cells[1]}`) ?? []
    const county = cells.slice(5, 7).find((cell) => /^\d{5}$/.test(cell)) ?? cells[6] ?? ''
    return { line, cells: [zone ? `${state}Z${zone}` : '', county, state] }
  })
  return { ...tableOf(name, ['code', 'area', 'state'], rows), used: new Set([2]) }
}

function requireScheme(table: Table, { scheme }: ImportOptions): string {
  if (scheme?.trim()) return scheme
  throw new Refusal(
    `${table.name}: say with --scheme what alerts call these codes, such as ${quoted('EMMA_ID')}`,
  )
}

function fullCode(text: string, scheme: string): string {
  return codeOf(text.includes(':') ? parseGeocode(text) : { valueName: scheme, value: text })
}
