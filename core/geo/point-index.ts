import { around } from 'geokdbush'
import KDBush from 'kdbush'
import { distanceKm, type Position } from './position.ts'

/** Finds the nearest of many points, by great-circle distance. */
export class PointIndex<T extends { position: Position }> {
  readonly #items: T[]
  readonly #tree: KDBush

  constructor(items: T[]) {
    this.#items = items
    this.#tree = new KDBush(items.length, 8)
    for (const { position } of items) this.#tree.add(position[0], position[1])
    this.#tree.finish()
  }

  get size(): number {
    return this.#items.length
  }

  /** Nearest first. `from` itself is left out when it is one of the points. */
  nearest(from: { position: Position }, count: number, maxKm = Infinity): { item: T; distanceKm: number }[] {
    const [x, y] = from.position
    return around(this.#tree, x, y, count, maxKm, (at) => this.#items[at] !== from).map((at) => {
      const item = this.#items[at] as T
      return { item, distanceKm: distanceKm(from.position, item.position) }
    })
  }
}
