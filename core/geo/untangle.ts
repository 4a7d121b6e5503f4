import type { Position } from './position.ts'
import { crosses, type FlatRing, side, sweepForCrossing } from './sweep.ts'

export type { FlatRing }

/** Each repair searches the ring again. Real rings cross themselves a few times at most. */
const MAX_CROSSINGS = 64
/** Pairs that all searches together may try for each coordinate, which keeps a hostile ring from costing its square. */
const MAX_TRIES_PER_NUMBER = 250
/** The same for the sweeps that take over, all together. It allows four of the largest ring. */
const MAX_SWEPT_NUMBERS = 800_000
/** How far apart the two corners that replace a crossing are set: about 10 cm. */
const GAP_DEGREES = 1e-6

/**
 * A ring that covers the same ground and does not cross itself: the same array if it never did,
 * and undefined if it is beyond repair.
 */
export function untangle(ring: FlatRing): FlatRing | undefined {
  const budget = { tries: (ring.length + 4 * MAX_CROSSINGS) * MAX_TRIES_PER_NUMBER }
  let current = ring
  let swept = 0
  for (let repairs = 0; repairs <= MAX_CROSSINGS; repairs++) {
    let crossing = findCrossing(current, budget)
    // Long thin spikes have boxes that all meet, whether or not they cross.
    if (crossing === 'too many' && swept < MAX_SWEPT_NUMBERS) {
      swept += current.length
      crossing = sweepForCrossing(current)
    }
    if (crossing === 'none') return current
    if (crossing === 'too many') return undefined
    current = uncross(current, ...crossing)
  }
  return undefined
}

/** Halves the ring into runs of edges, and compares only runs whose boxes meet. */
function findCrossing(ring: FlatRing, budget: Search['budget']): [number, number] | 'none' | 'too many' {
  const starts = steadyRuns(ring)
  const leaves = 2 ** Math.ceil(Math.log2(starts.length - 1))
  const search: Search = {
    ring,
    starts,
    leaves,
    boxes: boxTree(ring, starts, leaves),
    budget,
  }
  for (let node = 1; node < leaves; node++) {
    if (searchNodes(search, 2 * node, 2 * node + 1)) return search.found ?? 'too many'
  }
  return 'none'
}

interface Search {
  ring: FlatRing
  starts: number[]
  leaves: number
  boxes: Float64Array
  budget: { tries: number }
  found?: [number, number]
}

/** Where each run of edges that head into one quadrant starts. Such a run cannot cross itself, and its ends span its box. */
function steadyRuns(ring: FlatRing): number[] {
  const starts: number[] = []
  let heading = -1
  for (let at = 0; at + 2 < ring.length; at += 2) {
    const east = (ring[at + 2] as number) >= (ring[at] as number) ? 1 : 0
    const next = east + ((ring[at + 3] as number) >= (ring[at + 1] as number) ? 2 : 0)
    if (next !== heading) starts.push(at)
    heading = next
  }
  starts.push(ring.length - 2)
  return starts
}

function searchNodes(search: Search, a: number, b: number): boolean {
  const { boxes, leaves, starts } = search
  if (
    (boxes[4 * a] as number) > (boxes[4 * b + 2] as number) ||
    (boxes[4 * b] as number) > (boxes[4 * a + 2] as number) ||
    (boxes[4 * a + 1] as number) > (boxes[4 * b + 3] as number) ||
    (boxes[4 * b + 1] as number) > (boxes[4 * a + 3] as number)
  )
    return false
  if (search.budget.tries-- < 0) return true
  if (a >= leaves) {
    const [first, second] = [a - leaves, b - leaves]
    return searchRuns(
      search,
      starts[first] as number,
      starts[first + 1] as number,
      starts[second] as number,
      starts[second + 1] as number,
    )
  }
  return (
    searchNodes(search, 2 * a, 2 * b) ||
    searchNodes(search, 2 * a, 2 * b + 1) ||
    searchNodes(search, 2 * a + 1, 2 * b) ||
    searchNodes(search, 2 * a + 1, 2 * b + 1)
  )
}

/** Compares the run from `a` to `aEnd` with that from `b` to `bEnd`, halving the longer. */
function searchRuns(search: Search, a: number, aEnd: number, b: number, bEnd: number): boolean {
  const { ring } = search
  if (isApart(ring, a, aEnd, b, bEnd) || isApart(ring, a + 1, aEnd + 1, b + 1, bEnd + 1)) return false
  if (search.budget.tries-- < 0) return true
  if (aEnd - a > bEnd - b) {
    const middle = a + 2 * ((aEnd - a) >> 2)
    return searchRuns(search, a, middle, b, bEnd) || searchRuns(search, middle, aEnd, b, bEnd)
  }
  if (bEnd - b > 2) {
    const middle = b + 2 * ((bEnd - b) >> 2)
    return searchRuns(search, a, aEnd, b, middle) || searchRuns(search, a, aEnd, middle, bEnd)
  }
  if (!crosses(ring, a, b)) return false
  search.found = [a, b]
  return true
}

/** Spans that only touch, as those of neighbours do, cannot hold a crossing. */
function isApart(ring: FlatRing, a: number, aEnd: number, b: number, bEnd: number): boolean {
  const a0 = ring[a] as number
  const a1 = ring[aEnd] as number
  const b0 = ring[b] as number
  const b1 = ring[bEnd] as number
  return (a0 <= b0 && a0 <= b1 && a1 <= b0 && a1 <= b1) || (a0 >= b0 && a0 >= b1 && a1 >= b0 && a1 >= b1)
}

/** Most rings are small, and a new typed array costs more than their whole search. */
const SMALL_TREE = new Float64Array(8 * 2048)

/** West, south, east and north for each node of a binary heap whose leaves are the runs. */
function boxTree(ring: FlatRing, starts: number[], leaves: number): Float64Array {
  const boxes = 8 * leaves <= SMALL_TREE.length ? SMALL_TREE : new Float64Array(8 * leaves)
  for (let run = 0; run < leaves; run++) {
    const isUsed = run + 1 < starts.length
    for (let axis = 0; axis < 2; axis++) {
      const from = isUsed ? (ring[(starts[run] as number) + axis] as number) : 0
      const to = isUsed ? (ring[(starts[run + 1] as number) + axis] as number) : 0
      boxes[4 * (leaves + run) + axis] = isUsed ? Math.min(from, to) : Infinity
      boxes[4 * (leaves + run) + axis + 2] = isUsed ? Math.max(from, to) : -Infinity
    }
  }
  for (let at = 4 * leaves - 1; at >= 4; at--) {
    const left = boxes[at + (at & ~3)] as number
    const right = boxes[at + (at & ~3) + 4] as number
    boxes[at] = at & 2 ? Math.max(left, right) : Math.min(left, right)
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
