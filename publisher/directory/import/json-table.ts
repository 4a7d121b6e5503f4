import { z } from 'zod'
import { boxOf } from '../../../core/geo/plane.ts'
import type { Position } from '../../../core/geo/position.ts'
import { outlineOf } from '../../../core/geo/shape.ts'
import { Refusal } from '../../../core/refusal.ts'
import { parseJson } from '../../../core/text/json.ts'
import { lineFinder, oneLine } from '../../../core/text/plain.ts'
import { type Table, tableOf } from './columns.ts'
import { simplify } from './headings.ts'

const MAX_COLUMNS = 1000

type JsonObject = Record<string, unknown>

const point = z.tuple([z.number(), z.number()], z.number().nullable()).transform(([x, y]): Position => [x, y])
const rings = z.array(z.array(point))

/** A GeoJSON Polygon or MultiPolygon, as a list of polygons. */
export const polygons = z
  .discriminatedUnion('type', [
    z.object({ type: z.literal('Polygon'), coordinates: rings.transform((one) => [one]) }),
    z.object({ type: z.literal('MultiPolygon'), coordinates: z.array(rings) }),
  ])
  .transform(({ coordinates }) => coordinates)

/** The National Weather Service gives a zone of several parts so, and KML a place with its grounds. */
export const collection = z.object({
  type: z.literal('GeometryCollection'),
  geometries: z.array(z.unknown()),
})

/** Where a feature is: its point, in GeoJSON's form or Esri's, or the middle of its outline. */
const location = z.union([
  z.object({ coordinates: point }).transform(({ coordinates }) => coordinates),
  z.object({ x: z.number(), y: z.number() }).transform(({ x, y }): Position => [x, y]),
  z.object({ coordinates: z.tuple([point]) }).transform(({ coordinates }) => coordinates[0]),
  polygons.transform((all): Position => {
    const [west, south, east, north] = boxOf(outlineOf({ type: 'polygon', ring: all[0]?.[0] ?? [] }))
    return [(west + east) / 2, (south + north) / 2]
  }),
])

/** A list of objects, alone or in a wrapper such as a GeoJSON FeatureCollection. */
export function readJsonTable(text: string, name: string): Table {
  const { key, records } = recordsOf(parseJson(text, name, 'long numbers as text'), name)
  return tableOfRecords(name, records, recordLines(text, key))
}

/** `lines` says where each record starts. */
export function tableOfRecords(name: string, records: JsonObject[], lines: number[]): Table {
  const columns = new Map<string, number>()
  const rows = records.map((record, at) => {
    const cells: string[] = []
    for (const [field, value] of Object.entries(fieldsOf(record))) {
      if (!columns.has(field)) columns.set(field, columns.size)
      cells[columns.get(field) as number] = cellOf(value)
    }
    if (columns.size > MAX_COLUMNS)
      throw new Refusal(`${name}: has more than ${MAX_COLUMNS} fields, the limit`)
    return { line: lines[at] ?? 1, cells, geometry: record.geometry }
  })
  return tableOf(name, [...columns.keys()].map(oneLine), rows)
}

function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

function recordsOf(json: unknown, name: string): { key?: string; records: JsonObject[] } {
  if (isObject(json) && json.type === 'Feature') return { key: '', records: [json] }
  const lists = isObject(json) ? Object.keys(json).filter((key) => Array.isArray(json[key])) : []
  const key = lists.includes('features') ? 'features' : lists.length === 1 ? lists[0] : undefined
  const records = isObject(json) && key !== undefined ? json[key] : json
  if (!Array.isArray(records) || !records.every(isObject))
    throw new Refusal(`${name}: is not a list of objects or a GeoJSON FeatureCollection`)
  if (records.length === 0) throw new Refusal(`${name}: is empty`)
  return { key, records }
}

function fieldsOf(record: JsonObject): JsonObject {
  const own = record.properties ?? record.attributes
  if (!isObject(own)) return record
  const parts = collection.safeParse(record.geometry).data?.geometries ?? [record.geometry]
  const position = parts.map((part) => location.safeParse(part).data).find(Boolean)
  const hasId = Object.keys(own).some((key) => simplify(key) === 'id')
  return {
    ...(record.id !== undefined && !hasId && { id: record.id }),
    ...own,
    ...(position && { longitude: position[0], latitude: position[1] }),
  }
}

function cellOf(value: unknown): string {
  const plain = (each: unknown): string => (typeof each === 'object' ? '' : oneLine(String(each)))
  return Array.isArray(value) ? value.map(plain).join('; ') : plain(value)
}

/** The line on which each record starts, in the top-level list or the one under `key`. */
function recordLines(text: string, key: string | undefined): number[] {
  const lineOf = lineFinder(text)
  const lines: number[] = []
  let [depth, lastKey] = [0, '']
  for (const { 0: token, index } of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|[{}]/g)) {
    if (token === '}') depth--
    else if (token !== '{') lastKey = depth === 1 ? token.slice(1, -1) : lastKey
    else if (key === undefined ? depth++ === 0 : depth++ === 1 && lastKey === key) lines.push(lineOf(index))
  }
  return lines
}
