import { sample } from '../random.ts'
import { type Crypto, shortKey } from '../wire/crypto.ts'
import type { LinkMessage } from '../wire/link.ts'
import type { BundleHead } from '../wire/notice.ts'
import type { SwarmContext } from './context.ts'
import { Downloads } from './downloads.ts'
import { type Chunk, type ChunkedBundle, verifyChunk } from './merkle.ts'
import { Transfer } from './transfer.ts'
import { Uploads } from './uploads.ts'

/** Announcements to one neighbour are gathered for this long, since each costs a packet. */
const ANNOUNCE_EVERY_MS = 40
/** The bundles held in memory. Beyond this the oldest is dropped. */
const MAX_HELD_BYTES = 256 * 1024 * 1024

export type SwarmMessage = LinkMessage<'have' | 'want' | 'busy' | 'chunk' | 'got'>

export type SwarmEvent =
  | { type: 'chunk'; head: BundleHead; chunk: Chunk }
  /** `text` when the text section has arrived, then `bundle` when all has. */
  | { type: 'text' | 'bundle'; head: BundleHead; read(): Uint8Array }

export interface SwarmOptions extends SwarmContext {
  crypto: Crypto
  emit(event: SwarmEvent): void
  /** Called for a neighbour that sent a chunk which fails its proof. */
  accuse(peer: string, cause: string, nowMs: number): void
}

/** Spreads bundles chunk by chunk. It does no I/O and reads no clock: call `poll` after any input. */
export class Swarm {
  readonly #options: SwarmOptions
  readonly #uploads: Uploads
  readonly #downloads: Downloads
  readonly #neighbours = new Set<string>()
  /** Oldest first. */
  readonly #transfers = new Map<number, Transfer>()
  /** Transfers with something left to fetch or to announce. */
  readonly #active = new Set<Transfer>()
  /** For bundles that start here, the chunks that have not left yet. */
  readonly #unsent = new Map<Transfer, Chunk[]>()

  constructor(options: SwarmOptions) {
    this.#options = options
    this.#uploads = new Uploads(options)
    this.#downloads = new Downloads(options)
  }

  /** Starts to fetch the bundle of a verified notice. */
  fetch(head: BundleHead): void {
    if (!this.#transfers.has(shortKey(head.root))) this.#begin(new Transfer(head), [])
  }

  /** Offers the chunks at hand and fetches the rest. A `fresh` one is pushed unasked, since nobody else can have any of it. */
  seed({ head, chunks }: ChunkedBundle, fresh: boolean): void {
    if (this.#transfers.has(shortKey(head.root))) return
    const transfer = new Transfer(head)
    for (const chunk of chunks) transfer.add(chunk)
    if (fresh) this.#unsent.set(transfer, chunks.toReversed())
    this.#begin(transfer, fresh ? [] : transfer.held())
  }

  drop(head: BundleHead): void {
    const transfer = this.#transfers.get(shortKey(head.root))
    if (!transfer) return
    this.#transfers.delete(transfer.key)
    this.#active.delete(transfer)
    this.#unsent.delete(transfer)
  }

  linked(peer: string): void {
    this.#neighbours.add(peer)
    for (const bundle of this.#transfers.keys())
      this.#options.send(peer, { type: 'have', bundle, chunks: [] })
  }

  unlinked(peer: string): void {
    this.#neighbours.delete(peer)
    for (const transfer of this.#transfers.values()) transfer.forget(peer)
    this.#uploads.forget(peer)
    this.#downloads.forget(peer)
  }

  receive(peer: string, message: SwarmMessage, nowMs: number): void {
    const { bundle } = message
    if (message.type === 'got') this.#uploads.confirmed(peer, bundle, message.chunks, nowMs)
    if (message.type === 'chunk') this.#options.send(peer, { type: 'got', bundle, chunks: [message.index] })
    const transfer = this.#transfers.get(bundle)
    if (!transfer) return
    let holder = transfer.holders.get(peer)
    if (!holder) {
      // What we said before it knew of the bundle was lost on it, so it hears from us once more.
      holder = transfer.admit(peer)
      this.#options.send(peer, {
        type: 'have',
        bundle,
        chunks: this.#unsent.has(transfer) ? [] : transfer.held(),
      })
    }
    switch (message.type) {
      case 'have':
      case 'got':
        transfer.noteHeld(holder, message.chunks)
        break
      case 'want':
        this.#uploads.wanted(peer, transfer, message.chunks, nowMs)
        break
      case 'busy':
        this.#downloads.refused(peer, transfer, message.chunks, message.retryMs, nowMs)
        break
      case 'chunk':
        transfer.noteHeld(holder, [message.index])
        this.#take(peer, transfer, { index: message.index, data: message.data, proof: message.proof }, nowMs)
    }
  }

  /** Sends what is due. Returns when to poll again if nothing arrives. */
  poll(nowMs: number): number {
    let wakeMs = Infinity
    for (const [transfer, unsent] of this.#unsent)
      wakeMs = Math.min(wakeMs, this.#push(transfer, unsent, nowMs))
    const wanted = [...this.#active].filter((transfer) => transfer.missing > 0).reverse()
    wanted.sort((a, b) => Math.sign(b.missingText) - Math.sign(a.missingText))
    wakeMs = Math.min(wakeMs, this.#downloads.ask(wanted, nowMs))
    for (const transfer of this.#active) {
      const announceMs = this.#announce(transfer, nowMs)
      if (announceMs === Infinity && transfer.missing === 0) this.#active.delete(transfer)
      wakeMs = Math.min(wakeMs, announceMs)
    }
    return wakeMs
  }

  #begin(transfer: Transfer, chunks: number[]): void {
    this.#transfers.set(transfer.key, transfer)
    this.#active.add(transfer)
    let heldBytes = 0
    for (const { head } of [...this.#transfers.values()].reverse()) {
      heldBytes += head.size
      if (heldBytes > MAX_HELD_BYTES) this.drop(head)
    }
    for (const peer of this.#neighbours)
      this.#options.send(peer, { type: 'have', bundle: transfer.key, chunks })
  }

  #take(peer: string, transfer: Transfer, chunk: Chunk, nowMs: number): void {
    const { head } = transfer
    const known = transfer.chunks[chunk.index] !== undefined
    if (!known && !verifyChunk(chunk, head, this.#options.crypto)) {
      this.#options.accuse(peer, 'sent a corrupt chunk', nowMs)
      return
    }
    this.#downloads.arrived(peer, transfer, chunk.index, nowMs)
    if (known) return
    transfer.add(chunk)
    this.#options.emit({ type: 'chunk', head, chunk })
    if (transfer.isText(chunk.index) && transfer.missingText === 0) {
      this.#options.emit({ type: 'text', head, read: () => transfer.read(head.textSize) })
    }
    if (transfer.missing === 0)
      this.#options.emit({ type: 'bundle', head, read: () => transfer.read(head.size) })
  }

  /** Deals each chunk of a fresh bundle out once, and only then lets neighbours ask for any. */
  #push(transfer: Transfer, unsent: Chunk[], nowMs: number): number {
    for (let dealt = true; dealt; ) {
      dealt = false
      for (const peer of sample(transfer.holders.keys(), unsent.length, this.#options.random)) {
        const chunk = unsent.at(-1)
        if (!chunk || !this.#uploads.offer(peer, transfer, chunk, nowMs)) continue
        unsent.pop()
        dealt = true
      }
    }
    if (unsent.length > 0) return transfer.holders.size > 0 ? nowMs + ANNOUNCE_EVERY_MS : Infinity
    this.#unsent.delete(transfer)
    for (const holder of transfer.holders.values()) holder.untold = transfer.held()
    this.#active.add(transfer)
    return Infinity
  }

  #announce(transfer: Transfer, nowMs: number): number {
    let wakeMs = Infinity
    for (const [peer, holder] of transfer.holders) {
      if (holder.untold.length === 0) continue
      if (nowMs < holder.toldMs + ANNOUNCE_EVERY_MS) {
        wakeMs = Math.min(wakeMs, holder.toldMs + ANNOUNCE_EVERY_MS)
        continue
      }
      const chunks = holder.untold.filter((index) => !holder.has[index])
      holder.untold = []
      if (chunks.length === 0) continue
      holder.toldMs = nowMs
      this.#options.send(peer, { type: 'have', bundle: transfer.key, chunks })
    }
    return wakeMs
  }
}
