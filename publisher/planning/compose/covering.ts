import type { Position } from '../../../core/geo/position.ts'
import { boxOf, outlineOf, type Shape } from '../../../core/geo/shape.ts'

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

function cross([x0, y0]: Position, [x1, y1]: Position, [x2, y2]: Position): number {
  return (x1 - x0) * (y2 - y1) - (y1 - y0) * (x2 - x1)
}

/** Sheds points only by moves that add ground, cheapest first. */
function grown(outline: Position[], count: number): Position[] {
  const turning = outline.reduce(
    (sum, point, at) => sum + cross([0, 0], outline.at(at - 1) as Position, point),
    0,
  )
  let ring = turning < 0 ? outline.toReversed() : outline
  while (ring.length > count) {
    const next = shed(ring, Math.ceil((ring.length - count) / 4))
    if (next.length === ring.length) return rectangleOf(outline)
    ring = next
  }
  // Where a new edge cuts across another part of the ring, ground can be lost after all.
  return isSimple(ring)
    ? ring
    : count > 2 * MIN_RING_POINTS
      ? grown(hullOf(outline), count)
      : rectangleOf(outline)
}

/** A move fills in a notch, or drops an edge by extending its two neighbours until they meet. */
function shed(ring: Position[], wanted: number): Position[] {
  const point = (at: number): Position => ring[(at + ring.length) % ring.length] as Position
  const moves = ring.flatMap((b, at): { at: number; cost: number; meeting?: Position }[] => {
    const [a, c, d] = [point(at - 1), point(at + 1), point(at + 2)]
    if (cross(a, b, c) <= 0) return [{ at, cost: -cross(a, b, c) }]
    const apart = (b[0] - a[0]) * (d[1] - c[1]) - (b[1] - a[1]) * (d[0] - c[0])
    if (cross(b, c, d) <= 0 || apart <= 0) return []
    const reach = cross(b, c, d) / apart
    const meeting: Position = [b[0] + reach * (b[0] - a[0]), b[1] + reach * (b[1] - a[1])]
    return [{ at, cost: Math.abs(cross(b, meeting, c)), meeting }]
  })
  const result: (Position | undefined)[] = [...ring]
  const used = new Set<number>()
  for (const { at, meeting } of moves.sort((a, b) => a.cost - b.cost).slice(0, wanted)) {
    const near = [-1, 0, 1, 2].map((step) => (at + step + ring.length) % ring.length)
    if (near.some((index) => used.has(index))) continue
    for (const index of near) used.add(index)
    result[at] = undefined
    if (meeting) result[(at + 1) % ring.length] = meeting
  }
  return result.filter((kept) => kept !== undefined)
}

function isSimple(ring: Position[]): boolean {
  const edges = ring.map((to, at) => [ring.at(at - 1) as Position, to] as const)
  return edges.every(([a, b]) =>
    edges.every(([c, d]) => cross(a, b, c) * cross(a, b, d) >= 0 || cross(c, d, a) * cross(c, d, b) >= 0),
  )
}

function hullOf(points: Position[]): Position[] {
  const half = (sorted: Position[]): Position[] => {
    const chain: Position[] = []
    for (const next of sorted) {
      while (chain.length > 1 && cross(chain.at(-2) as Position, chain.at(-1) as Position, next) <= 0)
        chain.pop()
      chain.push(next)
    }
    return chain.slice(0, -1)
  }
  const sorted = points.toSorted((a, b) => a[0] - b[0] || a[1] - b[1])
  return [...half(sorted), ...half(sorted.reverse())]
}

function rectangleOf(points: Position[]): Position[] {
  const [west, south, east, north] = boxOf(points)
  return [
    [west, south],
    [east, south],
    [east, north],
    [west, north],
  ]
}
