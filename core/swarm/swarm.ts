import { sample } from '../random.ts'
import { type Crypto, shortKey } from '../wire/crypto.ts'
import type { LinkMessage, Send } from '../wire/link.ts'
import type { BundleHead } from '../wire/notice.ts'
import { Confirmations } from './confirmations.ts'
import type { SwarmContext } from './context.ts'
import { Downloads } from './downloads.ts'
import { Early } from './early.ts'
import { Invitations } from './invitations.ts'
import { type Chunk, type ChunkedBundle, verifyChunk } from './merkle.ts'
import { Spray } from './spray.ts'
import { type Holder, Transfer } from './transfer.ts'
import { Turns } from './turns.ts'
import { MAX_PER_NEIGHBOUR, Uploads } from './uploads.ts'

/** The bundles held in memory. Beyond this the oldest is dropped. */
const MAX_HELD_BYTES = 256 * 1024 * 1024
const FIRST_STALL_MS = 3000
const MAX_STALL_MS = 60_000
/** A site that stalls more often than this has a fetcher that is too slow, or lies. */
const MAX_RESUMPTIONS = 2
/** A hub takes no more neighbours than this as sources of one bundle, nor asks more at a stall. */
const MAX_SOURCES = 128

export type SwarmMessage = LinkMessage<'have' | 'want' | 'busy' | 'chunk' | 'got'>

export type SwarmEvent =
  | { type: 'chunk'; head: BundleHead; chunk: Chunk }
  /** `text` when the text section has arrived, then `bundle` when all that is wanted has. */
  | { type: 'text' | 'bundle'; head: BundleHead; read(): Uint8Array }

export interface SwarmOptions extends SwarmContext {
  crypto: Crypto
  /** A hub has too many neighbours to serve all at once. */
  isHub: boolean
  emit(event: SwarmEvent): void
  /** How much of a bundle this peer is to fetch and relay. */
  wantedBytes(head: BundleHead): number
}

/** Spreads bundles chunk by chunk. It does no I/O and reads no clock: call `poll` after any input. */
export class Swarm {
  readonly #options: SwarmOptions
  readonly #uploads: Uploads
  readonly #invitations: Invitations
  readonly #spray: Spray
  readonly #turns: Turns
  readonly #downloads: Downloads
  readonly #early = new Early()
  readonly #neighbours = new Set<string>()
  /** Oldest first. */
  readonly #transfers = new Map<number, Transfer>()
  /** Transfers with something left to fetch or to announce. */
  readonly #active = new Set<Transfer>()
  readonly #confirmations: Confirmations
  #polledMs = 0

  constructor(options: SwarmOptions) {
    this.#options = options
    this.#confirmations = new Confirmations(options)
    // An order must not overtake the confirmation that makes room for it.
    const send: Send = (peer, message) => {
      this.#confirmations.flush(peer, this.#polledMs)
      options.send(peer, message)
    }
    this.#uploads = new Uploads(options)
    this.#invitations = new Invitations(options, this.#uploads)
    this.#spray = new Spray(options, this.#uploads)
    this.#turns = new Turns(options, this.#uploads)
    this.#downloads = new Downloads({ ...options, send })
  }

  get isBusy(): boolean {
    return this.#active.size > 0
  }

  /** How many times over this peer has sent a bundle. */
  copiesSent({ root }: BundleHead): number {
    const transfer = this.#transfers.get(shortKey(root))
    return transfer ? transfer.sentChunks / transfer.chunks.length : 0
  }

  /** Starts to fetch the bundle of a verified notice. */
  fetch(head: BundleHead, nowMs: number): void {
    if (!this.#begin(head, [])) return
    for (const [peer, message] of this.#early.take(shortKey(head.root))) this.#handle(peer, message, nowMs)
  }

  /** Offers the chunks at hand and fetches the rest. A new bundle is sent unasked to a share of `peers`. */
  seed({ head, chunks }: ChunkedBundle, peers: number): void {
    const transfer = this.#begin(head, chunks)
    if (transfer && peers > 0) this.#spray.begin(transfer, chunks, peers)
  }

  drop(head: BundleHead): void {
    const transfer = this.#transfers.get(shortKey(head.root))
    if (!transfer) return
    this.#transfers.delete(transfer.key)
    this.#active.delete(transfer)
    this.#spray.drop(transfer)
    this.#turns.drop(transfer)
    this.#uploads.drop(transfer)
    this.#downloads.orders.drop(transfer)
  }

  /** Calling it again does nothing. */
  linked(peer: string): void {
    if (this.#neighbours.has(peer)) return
    this.#neighbours.add(peer)
    for (const transfer of this.#transfers.values()) this.#offer(transfer, [peer])
  }

  unlinked(peer: string): void {
    this.#neighbours.delete(peer)
    for (const part of [
      this.#uploads,
      this.#turns,
      this.#confirmations,
      this.#downloads.orders,
      this.#early,
      ...this.#transfers.values(),
    ])
      part.forget(peer)
  }

  receive(peer: string, message: SwarmMessage, nowMs: number): void {
    const { bundle } = message
    if (message.type === 'got') this.#uploads.confirmed(peer, bundle, message.chunks, nowMs - message.heldMs)
    if (message.type === 'chunk') this.#confirmations.arrived(peer, message, nowMs)
    if (this.#transfers.has(bundle)) this.#handle(peer, message, nowMs)
    else if (message.type === 'have' || message.type === 'chunk') this.#early.keep(peer, message)
    else if (message.type === 'want' && message.chunks.length > 0)
      this.#options.send(peer, { ...message, type: 'busy' })
  }

  /** Sends what is due. Returns when to poll again if nothing arrives. */
  poll(nowMs: number): number {
    this.#polledMs = nowMs
    const wakeMs = this.#active.size === 0 ? this.#uploads.poll(nowMs) : this.#exchange(nowMs)
    return Math.min(wakeMs, this.#confirmations.poll(nowMs))
  }

  #exchange(nowMs: number): number {
    const newestFirst = [...this.#active].reverse()
    const wanted = newestFirst.filter((transfer) => transfer.missing > 0)
    wanted.sort((a, b) => Math.sign(b.missingText) - Math.sign(a.missingText))
    let wakeMs = Math.min(
      this.#downloads.ask(wanted, nowMs),
      this.#spray.poll(nowMs),
      this.#uploads.poll(nowMs),
    )
    for (const transfer of wanted) wakeMs = Math.min(wakeMs, this.#watchStall(transfer, nowMs))
    for (const transfer of newestFirst.filter((each) => !this.#spray.isDealing(each))) {
      const inviteMs = Math.min(this.#turns.poll(transfer, nowMs), this.#invitations.poll(transfer, nowMs))
      if (inviteMs === Infinity && transfer.missing === 0) this.#active.delete(transfer)
      wakeMs = Math.min(wakeMs, inviteMs)
    }
    return wakeMs
  }

  /** Announcements are made once. If some were lost, as by a peer that had let the bundle go, an empty order undoes that. */
  #watchStall(transfer: Transfer, nowMs: number): number {
    const { stall, holders, key } = transfer
    if (stall.dueMs > nowMs && stall.waitMs > 0) return stall.dueMs
    if (stall.waitMs > 0) {
      const { send, random } = this.#options
      transfer.hasStalled = true
      for (const holder of holders.values()) holder.told = 0
      for (const peer of new Set([...holders.keys(), ...sample(this.#neighbours, MAX_SOURCES, random)]))
        send(peer, { type: 'want', bundle: key, chunks: [] })
    }
    stall.waitMs = Math.min(MAX_STALL_MS, Math.max(FIRST_STALL_MS, 2 * stall.waitMs))
    stall.dueMs = nowMs + stall.waitMs
    return stall.dueMs
  }

  /** What it has stays known where it is of use to us. What it lacks, it may have lost. */
  #startOver(transfer: Transfer, { peer, offers, room }: Holder, nowMs: number): void {
    const offered = [...offers]
    const holder = this.#admit(transfer, peer, nowMs)
    holder.room = room
    transfer.noteHeld(holder, offered)
  }

  /** Undefined if the bundle is known already. */
  #begin(head: BundleHead, chunks: Chunk[]): Transfer | undefined {
    if (this.#transfers.has(shortKey(head.root))) return undefined
    const transfer = new Transfer(head, this.#options.wantedBytes(head))
    for (const chunk of chunks) if (transfer.lacks(chunk.index)) transfer.add(chunk)
    this.#offer(transfer, this.#neighbours)
    this.#transfers.set(transfer.key, transfer)
    let heldBytes = 0
    for (const { head } of [...this.#transfers.values()].reverse()) {
      heldBytes += head.size
      if (heldBytes > MAX_HELD_BYTES) this.drop(head)
    }
    return transfer
  }

  #offer(transfer: Transfer, peers: Iterable<string>): void {
    const { now = [], first = [], rest = [], told = [] } = Object.groupBy(peers, this.#options.offerTo)
    for (const peer of now) if (!transfer.holders.has(peer)) transfer.admit(peer)
    this.#turns.queue(transfer, first, true)
    this.#turns.queue(transfer, rest, false)
    if (transfer.missing === 0) this.#tellWhole(transfer, told)
    this.#active.add(transfer)
  }

  #tellWhole({ key, held, holders }: Transfer, hubs: string[]): void {
    for (const peer of hubs.filter((hub) => !holders.has(hub)))
      this.#options.send(peer, { type: 'have', bundle: key, chunks: held, room: 0 })
  }

  #admit(transfer: Transfer, peer: string, nowMs: number): Holder {
    const { isHub, offerTo } = this.#options
    this.#active.add(transfer)
    return isHub && offerTo(peer) !== 'now' ? this.#turns.begin(transfer, peer, nowMs) : transfer.admit(peer)
  }

  /** What a neighbour that is not being offered the bundle says may make it a source, or get it a turn. */
  #admitFor(transfer: Transfer, peer: string, message: SwarmMessage, nowMs: number): Holder | undefined {
    const { isHub, offerTo } = this.#options
    if (message.type === 'want') {
      if (!isHub || message.chunks.length > 0) return this.#admit(transfer, peer, nowMs)
      this.#turns.queue(transfer, [peer], offerTo(peer) === 'first')
      this.#active.add(transfer)
    } else if (message.type === 'have' || message.type === 'chunk') {
      if (transfer.missing > 0 && transfer.holders.size < MAX_SOURCES)
        return this.#admit(transfer, peer, nowMs)
      if (message.type === 'have' && message.chunks.length === transfer.chunks.length)
        this.#turns.leave(transfer, peer)
    }
    return undefined
  }

  #handle(peer: string, message: SwarmMessage, nowMs: number): void {
    const transfer = this.#transfers.get(message.bundle)
    const holder = transfer && (transfer.holders.get(peer) ?? this.#admitFor(transfer, peer, message, nowMs))
    if (!transfer || !holder) return
    switch (message.type) {
      case 'have':
        holder.room = Math.min(MAX_PER_NEIGHBOUR, message.room)
        transfer.noteHeld(holder, message.chunks)
        break
      case 'got':
        transfer.noteHeld(holder, message.chunks)
        break
      case 'want':
        this.#active.add(transfer)
        if (message.chunks.length > 0) this.#uploads.wanted(transfer, holder, message.chunks, nowMs)
        else this.#startOver(transfer, holder, nowMs)
        break
      case 'busy':
        holder.room = 0
        this.#downloads.orders.refused(peer, transfer, message.chunks)
        break
      case 'chunk':
        transfer.noteHeld(holder, [message.index])
        this.#take(peer, transfer, message, nowMs)
    }
  }

  #take(
    peer: string,
    transfer: Transfer,
    { index, data, proof, spread }: LinkMessage<'chunk'>,
    nowMs: number,
  ): void {
    const { crypto, accuse, emit } = this.#options
    const { head } = transfer
    const chunk = { index, data, proof }
    const isNew = transfer.lacks(index)
    if (isNew && !verifyChunk(chunk, head, crypto, transfer.innerNodes)) {
      accuse(peer, 'sent a corrupt chunk', nowMs)
      return
    }
    this.#downloads.arrived(peer, transfer, chunk, nowMs)
    if (!isNew) return
    transfer.add(chunk)
    transfer.stall.waitMs = 0
    const isFromSite = transfer.hasStalled && !this.#options.isSpare(peer)
    if (isFromSite && transfer.resumptions++ < MAX_RESUMPTIONS) transfer.hasStalled = false
    if (transfer.missing === 0) {
      this.#downloads.orders.drop(transfer)
      this.#tellWhole(
        transfer,
        [...this.#neighbours].filter((each) => this.#options.offerTo(each) === 'told'),
      )
    }
    this.#spray.passOn(transfer, chunk, spread)
    emit({ type: 'chunk', head, chunk })
    if (transfer.isText(index) && transfer.missingText === 0)
      emit({ type: 'text', head, read: () => transfer.read(head.textSize) })
    if (transfer.missing === 0) emit({ type: 'bundle', head, read: () => transfer.read(head.size) })
  }
}
