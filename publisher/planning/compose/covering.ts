import {
  anticlockwise,
  convexHull,
  corner,
  cornerRemoval,
  rectangleAround,
  ringsCross,
} from '../../../core/geo/plane.ts'
import type { Position } from '../../../core/geo/position.ts'
import { outlineOf, type Shape } from '../../../core/geo/shape.ts'

/** What a notice can spare for the area of one message. */
const MAX_AREA_POINTS = 200
const MIN_RING_POINTS = 4

/**
 * The shapes themselves if they have few enough points, or else simpler ones that lose no ground.
 * Undefined when there are too many to keep apart, since one shape around all would take in far more.
 */
export function covering(shapes: Shape[]): Shape[] | undefined {
  const sizeOf = (shape: Shape): number => (shape.type === 'circle' ? 1 : shape.ring.length)
  const points = shapes.reduce((sum, shape) => sum + sizeOf(shape), 0)
  if (points <= MAX_AREA_POINTS) return shapes
  const spare = MAX_AREA_POINTS - MIN_RING_POINTS * shapes.length
  if (spare < 0) return undefined
  return shapes.map((shape) => {
    const share = MIN_RING_POINTS + Math.floor((spare * sizeOf(shape)) / points)
    return sizeOf(shape) <= share ? shape : { type: 'polygon', ring: grown(outlineOf(shape), share) }
  })
}

/** Sheds points only by moves that add ground, cheapest first. */
function grown(outline: Position[], count: number): Position[] {
  let ring = anticlockwise(outline)
  while (ring.length > count) {
    const next = shed(ring, Math.ceil((ring.length - count) / 4))
    if (next.length === ring.length) return rectangleAround(outline)
    ring = next
  }
  // Where a new edge cuts across another part of the ring, ground can be lost after all.
  if (!ringsCross(ring, ring)) return ring
  return count > 2 * MIN_RING_POINTS ? grown(convexHull(outline), count) : rectangleAround(outline)
}

/** Makes up to `wanted` of the cheapest moves at once, where they do not touch each other. */
function shed(ring: Position[], wanted: number): Position[] {
  const moves = ring
    .map((b, at) => ({
      at,
      ...cornerRemoval(corner(ring, at - 1), b, corner(ring, at + 1), corner(ring, at + 2)),
    }))
    .filter(({ cost }) => cost < Infinity)
  const result: (Position | undefined)[] = [...ring]
  const used = new Set<number>()
  for (const { at, apex } of moves.sort((a, b) => a.cost - b.cost).slice(0, wanted)) {
    const near = [-1, 0, 1, 2].map((step) => (at + step + ring.length) % ring.length)
    if (near.some((index) => used.has(index))) continue
    for (const index of near) used.add(index)
    result[at] = undefined
    if (apex) result[(at + 1) % ring.length] = apex
  }
  return result.filter((kept) => kept !== undefined)
}
