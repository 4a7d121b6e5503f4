import { chordOfKm, distanceKm, type Position, unitVector, type Vector } from './position.ts'

interface Entry<T> {
  item: T
  vector: Vector
  /** The axis on which it parts the entries before it from those after. */
  axis: 0 | 1 | 2
}

/**
 * Finds the nearest of many points, by great-circle distance. It is a k-d tree over points in space, where the
 * straight line ranks them as the arc does. A tree over degrees needs trigonometry at each node, which was a
 * third of the work of a state's plan.
 */
export class PointIndex<T extends { position: Position }> {
  /** The middle of each range is the root of that range. */
  readonly #entries: Entry<T>[]

  constructor(items: T[]) {
    this.#entries = arranged(items.map((item) => ({ item, vector: unitVector(item.position), axis: 0 })))
  }

  get size(): number {
    return this.#entries.length
  }

  /** Nearest first. `from` itself is left out when it is one of the points. */
  nearest(from: { position: Position }, count: number, maxKm = Infinity): { item: T; distanceKm: number }[] {
    const here = unitVector(from.position)
    const best: { item: T; square: number }[] = []
    let reach = chordOfKm(maxKm) ** 2
    // On each axis, how far the range's box lies from here.
    const gaps: Vector = [0, 0, 0]
    const search = (start: number, end: number, boxSquare: number): void => {
      if (start >= end || boxSquare > reach) return
      const middle = (start + end) >> 1
      const { item, vector, axis } = this.#entries[middle] as Entry<T>
      const [gap, before] = [here[axis] - vector[axis], gaps[axis]]
      search(gap < 0 ? start : middle + 1, gap < 0 ? middle : end, boxSquare)
      const square = (here[0] - vector[0]) ** 2 + (here[1] - vector[1]) ** 2 + (here[2] - vector[2]) ** 2
      if (square <= reach && item !== from) {
        best.splice(best.findLastIndex((each) => each.square <= square) + 1, 0, { item, square })
        if (best.length > count) best.pop()
        if (best.length === count) reach = best.at(-1)?.square ?? -1
      }
      gaps[axis] = gap
      search(gap < 0 ? middle + 1 : start, gap < 0 ? end : middle, boxSquare - before ** 2 + gap ** 2)
      gaps[axis] = before
    }
    search(0, this.size, 0)
    return best.map(({ item }) => ({ item, distanceKm: distanceKm(from.position, item.position) }))
  }
}

/** Parts them at the median of the axis on which they spread widest, and each half likewise. */
function arranged<T>(entries: Entry<T>[]): Entry<T>[] {
  if (entries.length < 2) return entries
  const spreads = ([0, 1, 2] as const).map((axis) => {
    let [low, high] = [Infinity, -Infinity]
    for (const { vector } of entries)
      [low, high] = [Math.min(low, vector[axis]), Math.max(high, vector[axis])]
    return high - low
  })
  const axis = spreads.indexOf(Math.max(...spreads)) as Entry<T>['axis']
  const middle = entries.length >> 1
  const root = entries.sort((a, b) => a.vector[axis] - b.vector[axis])[middle] as Entry<T>
  root.axis = axis
  return arranged(entries.slice(0, middle)).concat(root, arranged(entries.slice(middle + 1)))
}
