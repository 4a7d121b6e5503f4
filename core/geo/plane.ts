// Geometry on a flat map. The map only stretches longitude and latitude, so whatever covers a shape
// on it also covers that shape as CAP draws it.

import { bbox } from '@turf/bbox'
import { booleanPointInPolygon } from '@turf/boolean-point-in-polygon'
import { polygonArea, polygonHull } from 'd3-polygon'
import { KM_PER_DEGREE, type Position } from './position.ts'

export type Point = [x: number, y: number]
/** It needs no closing point. */
export type Ring = Point[]
export type Box = [west: number, south: number, east: number, north: number]

/** In kilometres east and north of its origin. */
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

export function corner<T>(ring: T[], index: number): T {
  return ring[(index + ring.length) % ring.length] as T
}

export function boxOf(points: Point[]): Box {
  return bbox({ type: 'MultiPoint', coordinates: points }) as Box
}

export function rectangleAround(points: Point[], margin = 0): Ring {
  const [west, south, east, north] = boxOf(points)
  return [
    [west - margin, south - margin],
    [east + margin, south - margin],
    [east + margin, north + margin],
    [west - margin, north + margin],
  ]
}

/** Makes a test for many points. A point on an edge is inside. */
export function insideOf(ring: Ring): (point: Point) => boolean {
  const polygon = { type: 'Polygon' as const, coordinates: [ring.concat(ring.slice(0, 1))] }
  return (point) => booleanPointInPolygon(point, polygon)
}

/** Positive when the ring runs anticlockwise. d3's y points down. */
export function signedArea(ring: Ring): number {
  return -polygonArea(ring)
}

export function anticlockwise(ring: Ring): Ring {
  return signedArea(ring) < 0 ? ring.toReversed() : ring
}

/** Anticlockwise, from its westernmost corner. */
export function convexHull(points: Point[]): Ring {
  const hull = polygonHull(points)?.reverse() ?? points
  const first = hull.indexOf(
    corner(
      hull.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]),
      0,
    ),
  )
  return [...hull.slice(first), ...hull.slice(0, first)]
}

/** Twice the area of the triangle, positive when it turns left. */
export function turn(a: Point, b: Point, c: Point): number {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/** Whether two edges cross at a point inside both. */
export function cross(a: Point, b: Point, c: Point, d: Point): boolean {
  return turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0
}

export function ringsCross(one: Ring, other: Ring): boolean {
  return one.some((a, i) => other.some((c, j) => cross(a, corner(one, i + 1), c, corner(other, j + 1))))
}

/**
 * The area that an anticlockwise ring gains by losing its corner `b`. A hollow corner is cut off. Otherwise
 * the edge from `b` to `c` gives way to the `apex` where its two neighbours meet, if they do.
 */
export function cornerRemoval(a: Point, b: Point, c: Point, d: Point): { cost: number; apex?: Point } {
  if (turn(a, b, c) <= 0) return { cost: -turn(a, b, c) }
  const convergence = (b[0] - a[0]) * (d[1] - c[1]) - (b[1] - a[1]) * (d[0] - c[0])
  if (turn(b, c, d) <= 0 || convergence <= 0) return { cost: Infinity }
  const reach = turn(c, d, a) / (turn(c, d, a) - turn(c, d, b))
  const apex: Point = [a[0] + reach * (b[0] - a[0]), a[1] + reach * (b[1] - a[1])]
  return { cost: Math.abs(turn(b, apex, c)), apex }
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
