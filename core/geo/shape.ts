import { distanceKm, longitudeNear, type Position } from './position.ts'

export type Shape =
  { type: 'polygon'; ring: Position[] } | { type: 'circle'; center: Position; radiusKm: number }

/** A circle of radius 0 is a point, and coordinates are rarely given closer than a metre. */
const POINT_KM = 0.001
const KM_PER_DEGREE = 111.195

/** Makes a quick test for many points. An edge takes the short way round, also over the antimeridian. */
export function coverageOf(shape: Shape): (point: Position) => boolean {
  if (shape.type === 'circle') {
    return (point) => distanceKm(shape.center, point) <= Math.max(shape.radiusKm, POINT_KM)
  }
  const ring = outlineOf(shape)
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity]
  for (const [x, y] of ring) {
    ;[west, south, east, north] = [
      Math.min(west, x),
      Math.min(south, y),
      Math.max(east, x),
      Math.max(north, y),
    ]
  }
  return ([longitude, y]) => {
    const x = longitudeNear(longitude, (west + east) / 2)
    return x >= west && x <= east && y >= south && y <= north && surrounds(ring, x, y)
  }
}

/** The shape as a ring whose longitudes never jump, and so may pass ±180. */
export function outlineOf(shape: Shape): Position[] {
  if (shape.type === 'polygon') {
    let previous = shape.ring[0]?.[0] ?? 0
    return shape.ring.map(([x, y]) => {
      // An edge from -180 to 180 is meant to run all the way round.
      previous = Math.abs(x - previous) === 360 ? x : longitudeNear(x, previous)
      return [previous, y]
    })
  }
  const [x, y] = shape.center
  const degrees = shape.radiusKm / KM_PER_DEGREE
  return Array.from({ length: 49 }, (_, step) => {
    const angle = (step / 48) * 2 * Math.PI
    return [x + (degrees * Math.cos(angle)) / Math.cos((y * Math.PI) / 180), y + degrees * Math.sin(angle)]
  })
}

/** Counts the edges that a ray from the point crosses. A point on an edge is inside. */
function surrounds(ring: Position[], x: number, y: number): boolean {
  let inside = false
  let [x0, y0] = ring.at(-1) ?? [0, 0]
  for (const [x1, y1] of ring) {
    const side = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)
    if (side === 0 && (x - x0) * (x - x1) <= 0 && (y - y0) * (y - y1) <= 0) return true
    if (y0 > y !== y1 > y && side > 0 === y1 > y0) inside = !inside
    x0 = x1
    y0 = y1
  }
  return inside
}
