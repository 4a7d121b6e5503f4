import { destination } from '@turf/destination'
import { boxOf, distanceToRing, insideOf, planeAt, ringsCross } from './plane.ts'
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
const CIRCLE_SIDES = 48

/** Makes a quick test for many points. An edge takes the short way round, also over the antimeridian. */
export function coverageOf(shape: Shape): (point: Position) => boolean {
  if (shape.type === 'circle') {
    return (point) => distanceKm(shape.center, point) <= Math.max(shape.radiusKm, POINT_KM)
  }
  const ring = outlineOf(shape)
  const [west, south, east, north] = boxOf(ring)
  const [inside, { marginKm = 0 }] = [insideOf(ring), shape]
  const { toPoint, toPosition } = planeAt([0, (south + north) / 2])
  const [eastward, northward] = [toPosition([marginKm, 0])[0], marginKm / KM_PER_DEGREE]
  const edge = marginKm > 0 ? ring.map(toPoint) : []
  return ([longitude, y]) => {
    if (y < south - northward || y > north + northward) return false
    const x = longitudeNear(longitude, (west + east) / 2)
    if (x < west - eastward || x > east + eastward) return false
    return inside([x, y]) || (marginKm > 0 && distanceToRing(toPoint([x, y]), edge) <= marginKm)
  }
}

/** Zero inside the shape. */
export function kmOutside(shape: Shape, position: Position): number {
  if (coverageOf(shape)(position)) return 0
  if (shape.type === 'circle') return distanceKm(shape.center, position) - shape.radiusKm
  return distanceToRing([0, 0], outlineNear(shape, position[0]).map(planeAt(position).toPoint))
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
  const [[x, y], degrees] = [shape.center, shape.radiusKm / KM_PER_DEGREE]
  return Array.from({ length: CIRCLE_SIDES + 1 }, (_, step) => {
    // From the prime meridian, where Turf never wraps a longitude.
    const { geometry } = destination([0, y], degrees, (360 * step) / CIRCLE_SIDES, { units: 'degrees' })
    const [east, north] = geometry.coordinates as Position
    return [x + east, north]
  })
}

/** The outline in one piece, on the side of the antimeridian where `longitude` is. */
export function outlineNear(shape: Shape, longitude: number): Position[] {
  const outline = outlineOf(shape)
  const [first = 0] = outline[0] ?? []
  const shift = longitudeNear(first, longitude) - first
  return outline.map(([x, y]) => [x + shift, y])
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

/** Whether a shape is one of these, or has its corners and its middle inside a single one of them. */
export function liesWithin(shape: Shape, others: Shape[]): boolean {
  const text = JSON.stringify(shape)
  if (others.some((other) => JSON.stringify(other) === text)) return true
  const corners = outlineOf(shape)
  const mean = (axis: 0 | 1): number => corners.reduce((sum, point) => sum + point[axis], 0) / corners.length
  const [x, y] = [mean(0), mean(1)]
  // Drawn in by a hair, since a point on a shared edge may count as outside.
  const points = corners.map(([a, b]): Position => [a + (x - a) * 1e-6, b + (y - b) * 1e-6])
  return others.map(coverageOf).some((covers) => covers([x, y]) && points.every(covers))
}

/** Whether two shapes overlap, or come within this distance of each other. */
export function comesNear(one: Shape, other: Shape, km: number): boolean {
  if (one.type === 'circle') return kmOutside(other, one.center) <= km + one.radiusKm + marginOf(other)
  if (other.type === 'circle') return comesNear(other, one, km)
  const [origin = [0, 0]] = one.ring
  const { toPoint } = planeAt(origin)
  const [a, b] = [outlineNear(one, origin[0]).map(toPoint), outlineNear(other, origin[0]).map(toPoint)]
  const [[west, south, east, north], box] = [boxOf(a), boxOf(b)]
  const reach = km + marginOf(one) + marginOf(other)
  if (Math.max(west - box[2], box[0] - east, south - box[3], box[1] - north) > reach) return false
  const touches = (points: typeof a, ring: typeof a): boolean =>
    points.slice(0, 1).some(insideOf(ring)) || points.some((point) => distanceToRing(point, ring) <= reach)
  return touches(a, b) || touches(b, a) || ringsCross(a, b)
}

/** An outline that was simplified earlier says how far it may fall short. */
export function marginOf(shape: Shape): number {
  return shape.type === 'polygon' ? (shape.marginKm ?? 0) : 0
}

/** A circle that holds all of it, and is quicker to test. */
export function circleAround(shape: Shape): { center: Position; radiusKm: number } {
  if (shape.type === 'circle') return { center: shape.center, radiusKm: shape.radiusKm }
  const [west, south, east, north] = boxOf(outlineOf(shape))
  const radiusKm = (Math.hypot(east - west, north - south) * KM_PER_DEGREE) / 2 + marginOf(shape)
  return { center: [(west + east) / 2, (south + north) / 2], radiusKm }
}
