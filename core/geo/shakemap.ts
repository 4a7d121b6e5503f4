import { contours } from 'd3-contour'
import { longitudeNear, type Position } from './position.ts'

/** Where each region begins, in Modified Mercalli intensity. The thresholds are USGS ShakeCast's. */
export const REGION_MMI = { red: 7, yellow: 5 }

export type Region = 'red' | 'yellow' | 'green'

/** Shaking on a regular grid, row by row from the north-west node. NaN is "no data". */
export interface ShakeMap {
  west: number
  north: number
  stepLongitude: number
  stepLatitude: number
  columns: number
  rows: number
  mmi: Float32Array
}

/** Bilinear between the four nodes around the position. Undefined off the map. */
export function intensityAt(map: ShakeMap, [longitude, latitude]: Position): number | undefined {
  const x = (longitudeNear(longitude, centerOf(map)[0]) - map.west) / map.stepLongitude
  const y = (map.north - latitude) / map.stepLatitude
  const edge = 1e-9
  if (x < -edge || y < -edge || x > map.columns - 1 + edge || y > map.rows - 1 + edge) return undefined
  const column = Math.max(0, Math.min(Math.floor(x), map.columns - 2))
  const row = Math.max(0, Math.min(Math.floor(y), map.rows - 2))
  let sum = 0
  let weights = 0
  for (let corner = 0; corner < 4; corner++) {
    const [atColumn, atRow] = [column + (corner & 1), row + (corner >> 1)]
    const value = map.mmi[atRow * map.columns + atColumn] ?? Number.NaN
    // A place beside a gap in the data, as on a coast, is judged by the nodes that there are.
    if (Number.isNaN(value)) continue
    const weight = (1 - Math.abs(x - atColumn)) * (1 - Math.abs(y - atRow))
    sum += weight * value
    weights += weight
  }
  // Rounding keeps a place among four nodes of exactly 7 from coming out at 6.999….
  return weights > 0 ? Math.round((sum / weights) * 1e9) / 1e9 : undefined
}

export function regionOf(mmi: number): Region {
  return mmi >= REGION_MMI.red ? 'red' : mmi >= REGION_MMI.yellow ? 'yellow' : 'green'
}

export function centerOf(map: ShakeMap): Position {
  return [
    map.west + (map.stepLongitude * (map.columns - 1)) / 2,
    map.north - (map.stepLatitude * (map.rows - 1)) / 2,
  ]
}

/** The rings around all shaking of at least `mmi`, holes included. For drawing, not for targeting. */
export function contourRings(map: ShakeMap, mmi: number): Position[][] {
  const values = Array.from(map.mmi, (value) => value || 0)
  const polygons = contours().size([map.columns, map.rows]).contour(values, mmi).coordinates
  // d3 puts a node at the middle of its cell.
  return polygons
    .flat()
    .map((ring) =>
      ring.map(
        ([x = 0, y = 0]): Position => [
          map.west + (x - 0.5) * map.stepLongitude,
          map.north - (y - 0.5) * map.stepLatitude,
        ],
      ),
    )
}
