import { Refusal } from '../refusal.ts'

// An exact set of small whole numbers, in whichever of two forms is shorter. After a byte that
// names the form come varints: RUNS alternates "numbers skipped" and "numbers included";
// BITMAP gives the first number and is followed by one bit a number, lowest bit first.
const RUNS = 0
const BITMAP = 1

export function encodeNumberSet(numbers: Iterable<number>): Uint8Array {
  const sorted = Uint32Array.from(numbers).sort()
  const runs = encodeRuns(sorted)
  const first = sorted[0] ?? 0
  const head = [BITMAP, ...varint(first)]
  const bitmapLength = head.length + (((sorted.at(-1) ?? 0) - first) >>> 3) + 1
  if (runs.length <= bitmapLength) return Uint8Array.from(runs)
  const bitmap = new Uint8Array(bitmapLength)
  bitmap.set(head)
  for (const number of sorted) {
    const at = head.length + ((number - first) >>> 3)
    bitmap[at] = (bitmap[at] ?? 0) | (1 << ((number - first) & 7))
  }
  return bitmap
}

function encodeRuns(sorted: Uint32Array): number[] {
  const runs = [RUNS]
  let end = 0
  let start = 0
  sorted.forEach((number, index) => {
    // A number may come twice.
    if ((sorted[index - 1] ?? -2) < number - 1) start = number
    if ((sorted[index + 1] ?? Infinity) <= number + 1) return
    runs.push(...varint(start - end), ...varint(number + 1 - start))
    end = number + 1
  })
  return runs
}

export function varint(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...varint(value >>> 7)]
}

/** The numbers in rising order. Any at or above `limit` is refused, which bounds the work. */
export function decodeNumberSet(data: Uint8Array, limit: number): number[] {
  const numbers: number[] = []
  let offset = 1
  const add = (number: number): void => {
    if (number >= limit) throw new Refusal(`number set: ${number} is out of range`)
    numbers.push(number)
  }
  const readVarint = (scale = 1): number => {
    const byte = data[offset++]
    if (byte === undefined || scale > 2 ** 28) throw new Refusal('number set: malformed number')
    return (byte & 127) * scale + (byte < 128 ? 0 : readVarint(scale * 128))
  }
  if (data[0] === RUNS) {
    for (let next = 0; offset < data.length; ) {
      next += readVarint()
      for (let left = readVarint(); left > 0; left--) add(next++)
    }
  } else if (data[0] === BITMAP) {
    const first = readVarint()
    data.subarray(offset).forEach((byte, at) => {
      for (let bit = 0; bit < 8; bit++) if (byte & (1 << bit)) add(first + at * 8 + bit)
    })
  } else {
    throw new Refusal('number set: unknown form')
  }
  return numbers
}
