import { longitudeNear } from '../../core/geo/position.ts'
import type { ShakeMap } from '../../core/geo/shakemap.ts'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { oneLine, parseDecimal } from '../../core/text/plain.ts'
import { childrenNamed, localName, type XmlElement, type XmlFile } from '../../core/text/xml.ts'
import { eventId, latitude, networkOf } from './fields.ts'
import type { EventFormat } from './format.ts'
import { checkGridSize, MAX_MMI } from './shakemap-raster.ts'

export const shakeMapGrid: EventFormat = {
  description: 'a ShakeMap grid.xml',
  read(document) {
    if (!('xml' in document) || localName(document.xml.root) !== 'shakemap_grid') return undefined
    const file = document.xml
    const event = child(file, 'event')
    const {
      event_id = file.root.attributes.event_id,
      event_timestamp = '',
      event_description,
    } = event.attributes
    const kind = file.root.attributes.shakemap_event_type?.toUpperCase()
    // Version 3.5 ends its times in "UTC" or "GMT", version 4 in nothing.
    const timeMs = Date.parse(event_timestamp.replace(/(:\d\d(\.\d+)?)(UTC|GMT)?$/, '$1Z'))
    const y = parseOrRefuse(latitude, number(file, event, 'lat'), `${file.placeOf(event)}: lat`)
    const id = parseOrRefuse(eventId, event_id, `${file.placeOf(event)}: event_id`)
    return {
      id,
      network: networkOf(id),
      version: parseDecimal(file.root.attributes.shakemap_version),
      hazard: 'earthquake',
      status: kind === 'SCENARIO' ? 'Exercise' : kind === 'TEST' ? 'Test' : 'Actual',
      timeMs: Number.isNaN(timeMs) ? undefined : timeMs,
      place: oneLine(event_description ?? '') || undefined,
      position: [longitudeNear(number(file, event, 'lon'), 0), y],
      facts: {
        magnitude: number(file, event, 'magnitude'),
        depth: parseDecimal(event.attributes.depth) ?? [],
      },
      shakeMap: readGrid(file),
    }
  },
}

function readGrid(file: XmlFile): ShakeMap {
  const specification = child(file, 'grid_specification')
  const value = (name: string): number => number(file, specification, name)
  const [west, north, columns, rows] = [value('lon_min'), value('lat_max'), value('nlon'), value('nlat')]
  // The nominal spacings are rounded, which adds up to whole cells across a map.
  const stepLongitude = (longitudeNear(value('lon_max'), west + 180) - west) / (columns - 1)
  const stepLatitude = (north - value('lat_min')) / (rows - 1)
  const grid = { west, north, columns, rows, stepLongitude, stepLatitude }
  checkGridSize(grid, file.placeOf(specification))
  return { ...grid, mmi: readNodes(file, grid) }
}

function readNodes(file: XmlFile, grid: Omit<ShakeMap, 'mmi'>): Float32Array {
  const data = child(file, 'grid_data')
  const fields = childrenNamed(file.root, 'grid_field')
  const [xAt = 0, yAt = 0, mmiAt = 0] = ['LON', 'LAT', 'MMI'].map((name) => {
    const field = fields.find((each) => each.attributes.name?.toUpperCase() === name)
    if (!field) throw new Refusal(`${file.placeOf(data)}: the grid has no ${name} field`)
    return number(file, field, 'index') - 1
  })
  const mmi = new Float32Array(grid.columns * grid.rows).fill(Number.NaN)
  const seen = new Set<number>()
  for (const [line, text] of data.text.split('\n').entries()) {
    const values = text.trim().split(/\s+/)
    if (values[0] === '') continue
    const column = Math.round(
      (longitudeNear(Number(values[xAt]), grid.west + 179) - grid.west) / grid.stepLongitude,
    )
    const row = Math.round((grid.north - Number(values[yAt])) / grid.stepLatitude)
    const value = Number(values[mmiAt])
    const refusal = (cause: string): Refusal => new Refusal(`${file.placeOf(data, line)}: ${cause}`)
    if (values.length !== fields.length)
      throw refusal(`has ${values.length} values for ${fields.length} fields`)
    if (!(column >= 0 && column < grid.columns && row >= 0 && row < grid.rows))
      throw refusal('lies off the grid')
    if (!(value >= 0 && value <= MAX_MMI) && values[mmiAt]?.toLowerCase() !== 'nan') {
      throw refusal(`"${values[mmiAt]}" is not an intensity`)
    }
    mmi[row * grid.columns + column] = value
    seen.add(row * grid.columns + column)
  }
  if (seen.size < mmi.length) {
    throw new Refusal(
      `${file.placeOf(data)}: holds ${seen.size} of ${mmi.length} grid points. Is the file cut short?`,
    )
  }
  return mmi
}

function child(file: XmlFile, name: string): XmlElement {
  const [element] = childrenNamed(file.root, name)
  if (!element) throw new Refusal(`${file.placeOf(file.root)}: <${name}> is missing`)
  return element
}

function number(file: XmlFile, element: XmlElement, name: string): number {
  const value = parseDecimal(element.attributes[name])
  if (value === undefined) throw new Refusal(`${file.placeOf(element)}: ${name} is missing or not a number`)
  return value
}
