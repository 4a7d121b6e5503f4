// Geometry on a flat map in kilometres. The map only stretches longitude and latitude, so whatever
// covers a shape on it also covers that shape as CAP draws it.

import { distanceKm, KM_PER_DEGREE, longitudeNear, type Position } from '../geo/position.ts'
import { coverageOf, outlineOf, type Shape } from '../geo/shape.ts'

export type Point = [x: number, y: number]
/** Without its closing point. */
export type Ring = Point[]

export interface Plane {
  toPoint(position: Position): Point
  toPosition(point: Point): Position
}

export function planeAt([longitude, latitude]: Position): Plane {
  const kmPerLongitude = KM_PER_DEGREE * Math.max(Math.cos((latitude * Math.PI) / 180), 0.01)
  return {
    toPoint: ([x, y]) => [(x - longitude) * kmPerLongitude, (y - latitude) * KM_PER_DEGREE],
    toPosition: ([x, y]) => [longitude + x / kmPerLongitude, latitude + y / KM_PER_DEGREE],
  }
}

/** The outline in one piece, on the side of the antimeridian where `longitude` is. */
export function outlineNear(shape: Shape, longitude: number): Position[] {
  const outline = outlineOf(shape)
  const [first = 0] = outline[0] ?? []
  const shift = longitudeNear(first, longitude) - first
  return outline.map(([x, y]) => [x + shift, y])
}

export function corner<T>(ring: T[], index: number): T {
  return ring[(index + ring.length) % ring.length] as T
}

/** Twice the area of the triangle, positive when it turns left. */
export function turn(a: Point, b: Point, c: Point): number {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/** Positive when the ring runs anticlockwise. */
export function signedArea(ring: Ring): number {
  return ring.reduce((sum, point, at) => sum + turn(corner(ring, 0), point, corner(ring, at + 1)), 0) / 2
}

/** Whether two edges cross at a point inside both. */
export function cross(a: Point, b: Point, c: Point, d: Point): boolean {
  return turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0
}

export function ringsCross(one: Ring, other: Ring): boolean {
  return one.some((a, i) => other.some((c, j) => cross(a, corner(one, i + 1), c, corner(other, j + 1))))
}

/** Anticlockwise, by Andrew's monotone chain. */
export function convexHull(points: Point[]): Ring {
  const sorted = points.toSorted((a, b) => a[0] - b[0] || a[1] - b[1])
  return [sorted, sorted.toReversed()].flatMap((run) => {
    const chain: Ring = []
    for (const point of run) {
      while (chain.length > 1 && turn(corner(chain, -2), corner(chain, -1), point) <= 0) chain.pop()
      chain.push(point)
    }
    return chain.slice(0, -1)
  })
}

export function distanceToRing([x, y]: Point, ring: Ring): number {
  let least = Infinity
  let from = corner(ring, -1)
  for (const to of ring) {
    const [dx, dy] = [to[0] - from[0], to[1] - from[1]]
    const along = Math.max(
      0,
      Math.min(1, ((x - from[0]) * dx + (y - from[1]) * dy) / (dx * dx + dy * dy || 1)),
    )
    least = Math.min(least, (from[0] + along * dx - x) ** 2 + (from[1] + along * dy - y) ** 2)
    from = to
  }
  return Math.sqrt(least)
}

/** Zero inside the shape. */
export function kmOutside(shape: Shape, position: Position): number {
  if (coverageOf(shape)(position)) return 0
  if (shape.type === 'circle') return distanceKm(shape.center, position) - shape.radiusKm
  return distanceToRing([0, 0], outlineNear(shape, position[0]).map(planeAt(position).toPoint))
}
