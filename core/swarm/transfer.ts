import { concat } from '../bytes.ts'
import { shortKey } from '../wire/crypto.ts'
import type { BundleHead } from '../wire/notice.ts'
import { type Chunk, chunkCount, type InnerNodes } from './merkle.ts'

const BULK_BYTES = 2 * 1024 * 1024

/** What is known of one neighbour's copy of a bundle, and what it knows of ours. */
export interface Holder {
  peer: string
  has: Uint8Array
  /** Chunks that it has and we lack. */
  offers: Set<number>
  /** How many chunks we have and it lacks. */
  needs: number
  /** How many chunks it lets us have on order, and we it. */
  room: number
  granted: number
  /** How many of our chunks, in the order they came, it has been told of. */
  told: number
  toldMs: number
  /** How many chunks it was sent, and when it last asked for any. */
  served: number
  orderedMs: number
}

/** One bundle: the chunks held here, and who else holds which. */
export class Transfer {
  readonly key: number
  readonly head: BundleHead
  readonly chunks: (Chunk | undefined)[]
  /** The indexes of the chunks held, in the order they came. */
  readonly held: number[] = []
  readonly holders = new Map<string, Holder>()
  readonly innerNodes: InnerNodes = new Map()
  /** How many neighbours have each chunk. */
  readonly copies: Uint16Array
  /** This peer fetches only the chunks below this. */
  readonly wanted: number
  missing: number
  missingText: number
  /** When to ask the neighbours to start over if no chunk has come by then, and how long that was to wait. */
  stall = { dueMs: Infinity, waitMs: 0 }
  /** While this is set, a peer that its site feeds orders from outside too. */
  hasStalled = false
  /** How often its site has taken over again after that. */
  resumptions = 0
  /** How many chunks were sent to anyone. */
  sentChunks = 0
  readonly #textChunks: number
  /** How many were sent to each neighbour whose turn is over. */
  readonly #served = new Map<string, number>()

  constructor(head: BundleHead, wantedBytes: number) {
    const chunksIn = (size: number): number => chunkCount({ ...head, size: Math.min(size, head.size) })
    this.key = shortKey(head.root)
    this.head = head
    this.chunks = new Array(chunkCount(head)).fill(undefined)
    this.copies = new Uint16Array(this.chunks.length)
    this.#textChunks = chunksIn(head.textSize)
    this.wanted = Math.max(this.#textChunks, chunksIn(wantedBytes))
    this.missing = this.wanted
    this.missingText = this.#textChunks
  }

  /** Large media takes long enough to meet the next notice, and so must leave every queue short. */
  get isBulk(): boolean {
    return this.head.size > BULK_BYTES && this.missingText === 0
  }

  isText(index: number): boolean {
    return index < this.#textChunks
  }

  lacks(index: number): boolean {
    return index < this.wanted && !this.chunks[index]
  }

  /** Keeps a verified chunk that was lacking. */
  add(chunk: Chunk): void {
    this.chunks[chunk.index] = chunk
    this.held.push(chunk.index)
    if (--this.missing === 0) this.innerNodes.clear()
    if (this.isText(chunk.index)) this.missingText--
    for (const holder of this.holders.values()) {
      if (holder.has[chunk.index]) holder.offers.delete(chunk.index)
      else holder.needs++
    }
  }

  /** Starts from knowing nothing about a neighbour, but how much it has been sent. */
  admit(peer: string): Holder {
    const served = this.holders.get(peer)?.served ?? this.#served.get(peer) ?? 0
    this.forget(peer)
    const exchange = { room: 0, granted: 0, told: 0, toldMs: -Infinity, served, orderedMs: -Infinity }
    const holder: Holder = {
      peer,
      has: new Uint8Array(this.chunks.length),
      offers: new Set(),
      needs: this.held.length,
      ...exchange,
    }
    this.holders.set(peer, holder)
    return holder
  }

  noteHeld(holder: Holder, indexes: number[]): void {
    for (const index of indexes) {
      if (holder.has[index] !== 0) continue
      holder.has[index] = 1
      this.copies[index] = (this.copies[index] ?? 0) + 1
      if (this.chunks[index]) holder.needs--
      else if (index < this.wanted) holder.offers.add(index)
    }
  }

  forget(peer: string): void {
    for (const index of this.holders.get(peer)?.offers ?? [])
      this.copies[index] = (this.copies[index] ?? 1) - 1
    this.holders.delete(peer)
    this.#served.delete(peer)
  }

  /** Forgets all about a neighbour, but how much it has been sent. */
  release(peer: string): void {
    const served = this.holders.get(peer)?.served
    this.forget(peer)
    if (served) this.#served.set(peer, served)
  }

  /** The first `size` bytes, all of which must have arrived. */
  read(size: number): Uint8Array {
    const chunks = this.chunks.slice(0, Math.ceil(size / this.head.chunkSize))
    return concat(chunks.flatMap((chunk) => chunk?.data ?? [])).subarray(0, size)
  }
}
