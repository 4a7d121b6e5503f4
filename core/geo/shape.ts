import { distanceKm, KM_PER_DEGREE, longitudeNear, type Position } from './position.ts'

export type Shape =
  | {
      type: 'polygon'
      ring: Position[]
      /** For a simplified outline: a point this near its edge counts as inside. */
      marginKm?: number
    }
  | { type: 'circle'; center: Position; radiusKm: number }

/** A circle of radius 0 is a point, and coordinates are rarely given closer than a metre. */
const POINT_KM = 0.001

/** Makes a quick test for many points. An edge takes the short way round, also over the antimeridian. */
export function coverageOf(shape: Shape): (point: Position) => boolean {
  if (shape.type === 'circle') {
    return (point) => distanceKm(shape.center, point) <= Math.max(shape.radiusKm, POINT_KM)
  }
  const ring = outlineOf(shape)
  const [west, south, east, north] = boxOf(ring)
  const margin = (shape.marginKm ?? 0) / KM_PER_DEGREE
  const squeeze = Math.cos((((south + north) / 2) * Math.PI) / 180)
  return ([longitude, y]) => {
    if (y < south - margin || y > north + margin) return false
    const x = longitudeNear(longitude, (west + east) / 2)
    if (x < west - margin / squeeze || x > east + margin / squeeze) return false
    return surrounds(ring, x, y) || (margin > 0 && isNearEdge(ring, [x, y], margin, squeeze))
  }
}

export function boxOf(points: Position[]): [west: number, south: number, east: number, north: number] {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity]
  for (const [x, y] of points) {
    west = Math.min(west, x)
    south = Math.min(south, y)
    east = Math.max(east, x)
    north = Math.max(north, y)
  }
  return [west, south, east, north]
}

/** A GeoJSON polygon as one ring, in which a slit of no width leads to each hole. */
export function ringWithHoles([outer = [], ...holes]: Position[][]): Position[] {
  const slits = new Map<number, Position[][]>()
  for (const hole of holes) {
    const [x, y] = hole[0] ?? [0, 0]
    const gaps = outer.map((point) => Math.hypot(point[0] - x, point[1] - y))
    const nearest = gaps.reduce((best, gap, at) => (gap < (gaps[best] as number) ? at : best), 0)
    slits.set(nearest, [...(slits.get(nearest) ?? []), [...hole, [x, y]]])
  }
  return outer.flatMap((point, at) => [point, ...(slits.get(at) ?? []).flatMap((hole) => [...hole, point])])
}

/** The shape as a ring whose longitudes never jump, and so may pass ±180. */
export function outlineOf(shape: Shape): Position[] {
  if (shape.type === 'polygon') return unwrap(shape.ring)
  const radians = Math.PI / 180
  const [x, y] = [shape.center[0], shape.center[1] * radians]
  const arc = (shape.radiusKm / KM_PER_DEGREE) * radians
  return Array.from({ length: 49 }, (_, step) => {
    const bearing = ((step % 48) / 48) * 2 * Math.PI
    const sine = Math.sin(y) * Math.cos(arc) + Math.cos(y) * Math.sin(arc) * Math.cos(bearing)
    const turn = Math.atan2(
      Math.sin(bearing) * Math.sin(arc) * Math.cos(y),
      Math.cos(arc) - Math.sin(y) * sine,
    )
    return [x + turn / radians, Math.asin(sine) / radians]
  })
}

function unwrap(ring: Position[]): Position[] {
  let previous = ring[0]?.[0] ?? 0
  return ring.map(([x, y], at) => {
    previous = runsAllRound(ring, at) ? previous + 2 * x : longitudeNear(x, previous)
    return [previous, y]
  })
}

/** An edge between -180 and 180 runs all the way round, unless it only steps over the seam on its way. */
function runsAllRound(ring: Position[], at: number): boolean {
  const x = ring[at]?.[0] ?? 0
  if (Math.abs(x) !== 180 || ring[at - 1]?.[0] !== -x) return false
  const isBeside = (point: Position | undefined, side: number): boolean =>
    point !== undefined && point[0] * side > 0 && Math.abs(point[0]) < 180
  return !(isBeside(ring[at - 2] ?? ring.at(-2), -x) && isBeside(ring[at + 1] ?? ring[1], x))
}

/** `squeeze` is the length of a degree of longitude in degrees of latitude. */
function isNearEdge(ring: Position[], [x, y]: Position, degrees: number, squeeze: number): boolean {
  return ring.some(([x1, y1], at) => {
    const [x0, y0] = ring.at(at - 1) as Position
    const [alongX, alongY, toX, toY] = [(x1 - x0) * squeeze, y1 - y0, (x - x0) * squeeze, y - y0]
    const share = Math.max(0, Math.min(1, (toX * alongX + toY * alongY) / (alongX ** 2 + alongY ** 2) || 0))
    return (toX - share * alongX) ** 2 + (toY - share * alongY) ** 2 <= degrees ** 2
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
