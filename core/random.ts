/** A number from 0 up to 1. Passed in, so that a seed replays a run. */
export type Random = () => number

/** Up to `count` of the items, in random order. */
export function sample<T>(items: Iterable<T>, count: number, random: Random): T[] {
  const pool = [...items]
  const size = Math.max(0, Math.min(count, pool.length))
  for (let next = 0; next < size; next++) {
    const other = next + Math.floor(random() * (pool.length - next))
    ;[pool[next], pool[other]] = [pool[other] as T, pool[next] as T]
  }
  return pool.slice(0, size)
}

/** Between half and one and a half times the delay, so that peers do not act in step. */
export function jitter(delayMs: number, random: Random): number {
  return delayMs * (0.5 + random())
}

/** A repeatable stream of numbers: a Weyl sequence through MurmurHash3's finalizer. Not for keys. */
export function seededRandom(seed: number): Random {
  const mix = (value: number): number => {
    const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b)
    const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35)
    return (twice ^ (twice >>> 16)) >>> 0
  }
  let state = mix(seed)
  return () => {
    state = (state + 0x9e3779b9) >>> 0
    return mix(state) / 2 ** 32
  }
}

/** A set that gives a few random members in constant time, however large it is. */
export class RandomSet<T> {
  readonly #items: T[] = []
  readonly #places = new Map<T, number>()

  get size(): number {
    return this.#items.length
  }

  add(item: T): void {
    if (!this.#places.has(item)) this.#places.set(item, this.#items.push(item) - 1)
  }

  delete(item: T): void {
    const place = this.#places.get(item)
    if (place === undefined) return
    const last = this.#items.pop() as T
    this.#places.delete(item)
    if (last === item) return
    this.#items[place] = last
    this.#places.set(last, place)
  }

  /** Up to `count` members. From a large set a few draws may coincide, and then it is fewer. */
  sample(count: number, random: Random): T[] {
    const items = this.#items
    if (items.length <= 4 * count) return sample(items, count, random)
    return [...new Set(Array.from({ length: count }, () => items[Math.floor(random() * items.length)] as T))]
  }
}
