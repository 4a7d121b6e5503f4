import { concat } from '../bytes.ts'
import type { Random } from '../random.ts'
import { shortKey } from '../wire/crypto.ts'
import type { BundleHead } from '../wire/notice.ts'
import { type Chunk, chunkCount } from './merkle.ts'

/** Comparing more candidates than this costs time and no longer finds a rarer chunk. A guess. */
const MAX_CANDIDATES = 64

/** What is known of one neighbour's copy of a bundle. */
export interface Holder {
  has: Uint8Array
  /** Chunks that it has and we lack. */
  offers: Set<number>
  /** Chunks that we have not told it of yet. */
  untold: number[]
  toldMs: number
}

/** One bundle: the chunks held here, and who else holds which. */
export class Transfer {
  readonly key: number
  readonly head: BundleHead
  readonly chunks: (Chunk | undefined)[]
  /** The neighbours that have shown they know of this bundle. */
  readonly holders = new Map<string, Holder>()
  missing: number
  missingText: number
  readonly #textChunks: number
  readonly #copies: Uint16Array

  constructor(head: BundleHead) {
    this.key = shortKey(head.root)
    this.head = head
    this.missing = chunkCount(head)
    this.#textChunks = Math.min(this.missing, Math.ceil(head.textSize / head.chunkSize))
    this.missingText = this.#textChunks
    this.chunks = new Array(this.missing).fill(undefined)
    this.#copies = new Uint16Array(this.missing)
  }

  held(): number[] {
    return this.chunks.flatMap((chunk) => chunk?.index ?? [])
  }

  isText(index: number): boolean {
    return index < this.#textChunks
  }

  /** Keeps a verified chunk that was missing. */
  add(chunk: Chunk): void {
    this.chunks[chunk.index] = chunk
    this.missing--
    if (this.isText(chunk.index)) this.missingText--
    for (const holder of this.holders.values()) {
      holder.offers.delete(chunk.index)
      if (!holder.has[chunk.index]) holder.untold.push(chunk.index)
    }
  }

  admit(peer: string): Holder {
    const has = new Uint8Array(this.chunks.length)
    const holder: Holder = { has, offers: new Set(), untold: [], toldMs: -Infinity }
    this.holders.set(peer, holder)
    return holder
  }

  noteHeld(holder: Holder, indexes: number[]): void {
    for (const index of indexes) {
      if (holder.has[index] !== 0) continue
      holder.has[index] = 1
      this.#copies[index] = (this.#copies[index] ?? 0) + 1
      if (!this.chunks[index]) holder.offers.add(index)
    }
  }

  forget(peer: string): void {
    for (const index of this.holders.get(peer)?.offers ?? []) {
      this.#copies[index] = (this.#copies[index] ?? 1) - 1
    }
    this.holders.delete(peer)
  }

  /** The best chunk to ask a holder for: text before media, then the one that fewest neighbours have. */
  choose(holder: Holder, isWanted: (index: number) => boolean, random: Random): number | undefined {
    let best: number | undefined
    let bestRank = Infinity
    let candidates = 0
    for (const index of holder.offers) {
      if (!isWanted(index)) continue
      const rank = (this.isText(index) ? 0 : 2 ** 16) + (this.#copies[index] ?? 0) + random()
      if (rank < bestRank) [best, bestRank] = [index, rank]
      if (++candidates >= MAX_CANDIDATES && this.missingText === 0) break
    }
    return best
  }

  /** The first `size` bytes, all of which must have arrived. */
  read(size: number): Uint8Array {
    const chunks = this.chunks.slice(0, Math.ceil(size / this.head.chunkSize))
    return concat(chunks.flatMap((chunk) => chunk?.data ?? [])).subarray(0, size)
  }
}
