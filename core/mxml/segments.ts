// A segment is a letter for its kind, then bytes in that kind's alphabet.
//   whole:  CRC-32 of the message (4), the message
//   part:   CRC-32 of the message (4), index and last index (2 each), a piece, check of all these (2)

import { concat, sameBytes } from '../bytes.ts'
import { Refusal } from '../refusal.ts'
import { ALPHABETS } from './alphabets.ts'
import { crc32 } from './checksum.ts'
import { BitReader, BitWriter } from './coding.ts'

export type SegmentLength = 90 | 360

export const MAX_MESSAGE_BYTES = 2 * 1024 * 1024
/** Unfinished messages that a reassembler holds. The one that has been quiet longest goes first. */
const MAX_PENDING = 64
const MAX_PENDING_PIECES = 2 ** 16
const WHOLE_OVERHEAD_BYTES = 4
const PART_OVERHEAD_BYTES = 10

const KINDS = [
  { whole: 'T', part: 'U', alphabet: ALPHABETS.gsm },
  { whole: 'M', part: 'N', alphabet: ALPHABETS.base64 },
] as const

interface Part {
  checksum: number
  index: number
  count: number
  piece: Uint8Array
}

interface Assembly {
  count: number
  pieces: Map<number, Uint8Array>
  /** It was whole once, so what comes now is a repeat. */
  done: boolean
}

function fields(...values: [value: number, bits: number][]): Uint8Array {
  const writer = new BitWriter()
  for (const [value, bits] of values) writer.uint(value, bits)
  return writer.finish()
}

function checkOf(bytes: Uint8Array): Uint8Array {
  return fields([crc32(bytes) & 0xffff, 16])
}

export function toSegments(
  message: Uint8Array,
  length: SegmentLength,
  name: keyof typeof ALPHABETS,
): string[] {
  if (message.length > MAX_MESSAGE_BYTES)
    throw new Refusal(
      `the coded message is larger than ${MAX_MESSAGE_BYTES / 2 ** 20} MiB. Shorten the document.`,
    )
  const { whole, part, alphabet } = KINDS[name === 'gsm' ? 0 : 1]
  const room = alphabet.capacity(length - 1)
  const checksum = crc32(message)
  if (message.length + WHOLE_OVERHEAD_BYTES <= room)
    return [whole + alphabet.write(concat([fields([checksum, 32]), message]))]
  const size = room - PART_OVERHEAD_BYTES
  const count = Math.ceil(message.length / size)
  return Array.from({ length: count }, (_, index) => {
    const head = fields([checksum, 32], [index, 16], [count - 1, 16])
    const bytes = concat([head, message.subarray(index * size, (index + 1) * size)])
    return part + alphabet.write(concat([bytes, checkOf(bytes)]))
  })
}

function readSegment(segment: string): Part {
  const kind = KINDS.find(({ whole, part }) => segment[0] === whole || segment[0] === part)
  const bytes = segment.length <= 360 ? kind?.alphabet.read(segment.slice(1)) : undefined
  if (!bytes || bytes.length < PART_OVERHEAD_BYTES) throw new Refusal('is not a segment of a coded alert')
  const reader = new BitReader(bytes)
  const checksum = reader.uint(32)
  if (segment[0] === kind?.whole) return { checksum, index: 0, count: 1, piece: bytes.subarray(4) }
  const [index, last] = [reader.uint(16), reader.uint(16)]
  if (index > last || !sameBytes(checkOf(bytes.subarray(0, -2)), bytes.subarray(-2))) throw badChecksum()
  return { checksum, index, count: last + 1, piece: bytes.subarray(8, -2) }
}

function badChecksum(): Refusal {
  return new Refusal('the checksum is wrong: a segment was damaged or cut short')
}

/** A message that has begun to arrive. Segments count from 1. */
export interface Incomplete {
  count: number
  missing: number[]
}

export function incompleteText({ count, missing }: Incomplete): string {
  const listed = missing.slice(0, 10).join(', ') + (missing.length > 10 ? ' and more' : '')
  return `a message is incomplete: of its ${count} segments, ${listed} ${missing.length > 1 ? 'are' : 'is'} missing`
}

/** Puts segments together, in any order and from any number of messages at once. */
export class Reassembler {
  readonly #pending = new Map<string, Assembly>()

  /** Returns the message that this segment completes, each time all of its segments have come round. */
  add(segment: string): Uint8Array | undefined {
    const { checksum, index, count, piece } = readSegment(segment)
    const key = `${checksum}/${count}`
    const entry = this.#pending.get(key) ?? { count, pieces: new Map<number, Uint8Array>(), done: false }
    if (count > 1) this.#keep(key, entry)
    entry.pieces.set(index, piece)
    if (entry.pieces.size < count) return undefined
    const message = concat([...entry.pieces].sort(([a], [b]) => a - b).map(([, each]) => each))
    // The pieces stay, so that the next round of broadcasts can replace the wrong one.
    if (crc32(message) !== checksum) throw badChecksum()
    entry.pieces.clear()
    entry.done = true
    return message
  }

  get incomplete(): Incomplete[] {
    return [...this.#pending.values()]
      .filter(({ done }) => !done)
      .map(({ count, pieces }) => ({
        count,
        missing: Array.from({ length: count }, (_, index) => index + 1).filter((n) => !pieces.has(n - 1)),
      }))
  }

  #keep(key: string, entry: Assembly): void {
    this.#pending.delete(key)
    this.#pending.set(key, entry)
    let held = [...this.#pending.values()].reduce((sum, { pieces }) => sum + pieces.size, 0)
    for (const [oldest, { pieces }] of this.#pending) {
      if (this.#pending.size <= MAX_PENDING && held <= MAX_PENDING_PIECES) break
      held -= pieces.size
      this.#pending.delete(oldest)
    }
  }
}
