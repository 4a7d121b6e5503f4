import type { Position } from './position.ts'

/** Each repair searches the ring again. Real rings cross themselves a few times at most. */
const MAX_CROSSINGS = 64
/** Edge pairs that one search may try for each edge, which keeps a hostile ring from costing its square. */
const MAX_TRIES_PER_EDGE = 500
/** How far apart the two corners that replace a crossing are set: about 10 cm. */
const GAP_DEGREES = 1e-6

/** Longitudes and latitudes in turn, closed, with longitudes that never jump. */
export type FlatRing = number[]

/**
 * A ring that covers the same ground and does not cross itself: the same array if it never did,
 * and undefined if it is beyond repair.
 */
export function untangle(ring: FlatRing): FlatRing | undefined {
  let current = ring
  for (let repairs = 0; repairs <= MAX_CROSSINGS; repairs++) {
    const crossing = findCrossing(current)
    if (crossing === 'none') return current
    if (crossing === 'too many') return undefined
    current = uncross(current, ...crossing)
  }
  return undefined
}

/** Which side of the edge that starts at `edge` the point at `point` lies on. Zero within rounding. */
function side(ring: FlatRing, edge: number, point: number): number {
  const x = ring[edge] as number
  const y = ring[edge + 1] as number
  const area =
    ((ring[edge + 2] as number) - x) * ((ring[point + 1] as number) - y) -
    ((ring[edge + 3] as number) - y) * ((ring[point] as number) - x)
  return Math.abs(area) < 1e-16 ? 0 : area
}

function crosses(ring: FlatRing, a: number, b: number): boolean {
  return side(ring, a, b) * side(ring, a, b + 2) < 0 && side(ring, b, a) * side(ring, b, a + 2) < 0
}

/** Halves the ring into runs of edges, and compares only runs whose boxes meet. */
function findCrossing(ring: FlatRing): [number, number] | 'none' | 'too many' {
  const edges = ring.length / 2 - 1
  const leaves = 2 ** Math.ceil(Math.log2(edges))
  const boxes = boxTree(ring, leaves)
  let tries = edges * MAX_TRIES_PER_EDGE
  let found: [number, number] | undefined
  const at = (index: number): number => boxes[index] as number
  const search = (a: number, b: number): boolean => {
    if (at(4 * a) > at(4 * b + 2) || at(4 * b) > at(4 * a + 2)) return false
    if (at(4 * a + 1) > at(4 * b + 3) || at(4 * b + 1) > at(4 * a + 3)) return false
    if (tries-- < 0) return true
    if (a < leaves) {
      return (
        search(2 * a, 2 * b) ||
        search(2 * a, 2 * b + 1) ||
        search(2 * a + 1, 2 * b) ||
        search(2 * a + 1, 2 * b + 1)
      )
    }
    if (b - a > 1 && crosses(ring, 2 * (a - leaves), 2 * (b - leaves)))
      found = [2 * (a - leaves), 2 * (b - leaves)]
    return found !== undefined
  }
  for (let node = 1; node < leaves; node++) if (search(2 * node, 2 * node + 1)) return found ?? 'too many'
  return 'none'
}

/** West, south, east and north for each node of a binary heap whose leaves are the edges. */
function boxTree(ring: FlatRing, leaves: number): Float64Array {
  const boxes = new Float64Array(8 * leaves)
  for (let node = 2 * leaves - 1; node > 0; node--) {
    for (let axis = 0; axis < 2; axis++) {
      const [low, high] = [4 * node + axis, 4 * node + axis + 2]
      const edge = 2 * (node - leaves) + axis
      if (node < leaves) {
        boxes[low] = Math.min(boxes[8 * node + axis] as number, boxes[8 * node + axis + 4] as number)
        boxes[high] = Math.max(boxes[8 * node + axis + 2] as number, boxes[8 * node + axis + 6] as number)
      } else if (edge + 2 < ring.length) {
        boxes[low] = Math.min(ring[edge] as number, ring[edge + 2] as number)
        boxes[high] = Math.max(ring[edge] as number, ring[edge + 2] as number)
      } else {
        boxes[low] = Infinity
        boxes[high] = -Infinity
      }
    }
  }
  return boxes
}

/** Runs the loop between two crossing edges backwards, so that the ring turns just short of the crossing. */
function uncross(ring: FlatRing, first: number, second: number): FlatRing {
  const point = (at: number): Position => [ring[at] as number, ring[at + 1] as number]
  const [a, b] = [point(first), point(first + 2)]
  const share = side(ring, second, first) / (side(ring, second, first) - side(ring, second, first + 2))
  const [x, y] = [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])]
  const corner = (...ends: Position[]): Position =>
    ends.reduce<Position>(
      ([atX, atY], [endX, endY]) => {
        const step = Math.min(0.25, GAP_DEGREES / Math.hypot(endX - x, endY - y))
        return [atX + step * (endX - x), atY + step * (endY - y)]
      },
      [x, y],
    )
  const loop: number[] = []
  for (let at = second; at > first; at -= 2) loop.push(...point(at))
  return ring
    .slice(0, first + 2)
    .concat(corner(a, point(second)), loop, corner(b, point(second + 2)), ring.slice(second + 2))
}
