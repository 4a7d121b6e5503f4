import type { ShakeMap } from '../../core/geo/shakemap.ts'
import { Refusal } from '../../core/refusal.ts'
import { parseDecimal } from '../../core/text/plain.ts'
import { childrenNamed, textAt, type XmlElement, type XmlFile } from '../../core/text/xml.ts'
import { checkGridSize, MAX_MMI } from './shakemap-raster.ts'

/** A fifth of a degree over the whole West Coast is some thousands. */
const MAX_NODES = 250_000
/** Of a step. Coordinates are written with few decimals. */
const OFF_GRID = 0.1

/** ShakeAlert's `gmmap_pred`. Unlike a ShakeMap it does not state its grid, which follows from its points. */
export function readShakeAlertGrid(file: XmlFile, map: XmlElement): ShakeMap {
  const refusal = (cause: string): Refusal => new Refusal(`${file.placeOf(map)}: the grid ${cause}`)
  const fields = childrenNamed(map, 'grid_field')
  const values = (textAt(map, 'grid_data') ?? '').split(/[\s,]+/).map(Number)
  const [xs = [], ys = [], intensities = []] = ['LON', 'LAT', 'MMI'].map((name) => {
    const field = fields.find(({ attributes }) => attributes.name?.toUpperCase() === name)
    const index = parseDecimal(field?.attributes.index) ?? 0
    if (!Number.isInteger(index) || index < 1 || index > fields.length) throw refusal(`has no ${name} field`)
    return values.filter((_, at) => at % fields.length === index - 1)
  })
  const count = values.length / fields.length
  if (!Number.isInteger(count) || count !== (parseDecimal(map.attributes.number) ?? count))
    throw refusal(
      `has ${values.length} values, which is not ${fields.length} for each point. Is it cut short?`,
    )
  if (!xs.every((x) => Math.abs(x) <= 180) || !ys.every((y) => Math.abs(y) <= 90))
    throw refusal('has a point that is no longitude and latitude')
  if (!intensities.every((mmi) => mmi >= 0 && mmi <= MAX_MMI))
    throw refusal('has an MMI that is no intensity')
  const [x, y] = [axisOf(xs), axisOf(ys)]
  const grid = {
    west: x.least,
    north: y.most,
    columns: x.size,
    rows: y.size,
    stepLongitude: x.step,
    stepLatitude: y.step,
  }
  if (x.size * y.size > MAX_NODES) throw refusal('is irregular, or has more than 250,000 nodes')
  checkGridSize(grid, file.placeOf(map))
  const mmi = new Float32Array(x.size * y.size).fill(Number.NaN)
  for (const [at, intensity] of intensities.entries()) {
    const [column, row] = [((xs[at] ?? 0) - x.least) / x.step, (y.most - (ys[at] ?? 0)) / y.step]
    if ([column, row].some((each) => Math.abs(each - Math.round(each)) > OFF_GRID))
      throw refusal('is irregular')
    mmi[Math.round(row) * x.size + Math.round(column)] = intensity
  }
  return { ...grid, mmi }
}

function axisOf(coordinates: number[]): { least: number; most: number; size: number; step: number } {
  const lines = [...new Set(coordinates)].sort((a, b) => a - b)
  const [least = 0, most = 0] = [lines[0], lines.at(-1)]
  const gap = lines
    .slice(1)
    .reduce((smallest, line, at) => Math.min(smallest, line - (lines[at] ?? 0)), Infinity)
  const size = lines.slice(1).reduce((sum, line, at) => sum + Math.round((line - (lines[at] ?? 0)) / gap), 1)
  return { least, most, size, step: (most - least) / (size - 1) }
}
