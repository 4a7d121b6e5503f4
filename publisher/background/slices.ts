// A plan as JSON in slices, with a turn of the event loop between them. In one piece, a state's takes seconds
// to read, write or hash, and an early warning would wait that long.

import { setImmediate } from 'node:timers/promises'

/** About two milliseconds' worth. */
const ITEMS_PER_SLICE = 500

/** The object with its long lists emptied, and then those lists bit by bit. No slice holds a line break. */
export function* slicesOf(value: object): Iterable<string> {
  const long = Object.entries(value).filter(
    ([, each]) => Array.isArray(each) && each.length > ITEMS_PER_SLICE,
  )
  yield JSON.stringify({ ...value, ...Object.fromEntries(long.map(([name]) => [name, []])) })
  for (const [name, list] of long)
    for (let at = 0; at < list.length; at += ITEMS_PER_SLICE)
      yield JSON.stringify([name, list.slice(at, at + ITEMS_PER_SLICE)])
}

export async function fromSlices<T>(slices: Iterable<string>): Promise<T> {
  let whole: Record<string, unknown[]> | undefined
  for await (const slice of paced(slices)) {
    if (whole) {
      const [name, items] = JSON.parse(slice)
      whole[name]?.push(...items)
    } else whole = JSON.parse(slice)
  }
  return whole as T
}

/** A single item comes with no pause. */
export async function* paced<T>(items: Iterable<T>): AsyncIterable<T> {
  let count = 0
  for (const item of items) {
    if (count++ > 0) await setImmediate()
    yield item
  }
}
