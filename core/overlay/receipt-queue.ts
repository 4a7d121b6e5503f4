import { backOffMs } from '../back-off.ts'
import { type Random, sample } from '../random.ts'
import type { Trust } from '../wire/crypto.ts'
import { MAX_RECEIPTS_PER_MESSAGE, PLAIN_RECEIPT_BYTES, type Send } from '../wire/link.ts'
import { openStored, receiptKey } from '../wire/receipt.ts'
import { isHub, type Link, speaksPaths } from './link.ts'
import type { Neighbours } from './neighbours.ts'
import type { Standing } from './standing.ts'
import { hopsOf, type Status } from './status.ts'

/** How many receipts a hub holds, about 30 MB of them, and a member. Their makers keep them too. */
export const MAX_HELD_RECEIPTS = { hub: 100_000, member: 2000 }
/** No one member can take more of a hub's room than this. */
const MAX_FROM_ONE_MEMBER = 2000
/** Receipts that arrive within this time of each other go on in one message. */
const MERGE_MS = 50
/** So many may be on their way at once, which a link's credit allows several times over. */
const MAX_UNANSWERED = 2048
const RESEND = { firstMs: 5000, maxMs: 120_000 }

interface Held {
  data: Uint8Array
  /** The neighbour to tell once it is stored. None for one's own, or one from before a restart. */
  from: string | undefined
}

/** The room that it takes, in plain receipts. */
function weightOf(data: Uint8Array): number {
  return Math.max(1, Math.ceil(data.length / PLAIN_RECEIPT_BYTES))
}

export type ReceiptEvent =
  /** More are held. */
  | { type: 'receipts' }
  /** A publisher has the receipts with these keys. */
  | { type: 'stored'; receipts: number[] }

export interface ReceiptQueueOptions {
  trust: Trust
  standing: Standing
  neighbours: Neighbours
  status: Status
  random: Random
  send: Send
  emit(event: ReceiptEvent): void
  isHub: boolean
  isPublisher: boolean
}

/**
 * Carries receipts towards a publisher, link by link, and holds each until a publisher has signed that it is
 * stored. That word goes back the same way. While no publisher is up, they gather at the relays.
 */
export class ReceiptQueue {
  /** How many were not taken for want of room. */
  dropped = 0
  readonly #options: ReceiptQueueOptions
  readonly #waiting = new Map<number, Held>()
  readonly #sent = new Map<number, Held>()
  readonly #counts = new Map<string, number>()
  #weight = 0
  #next: Link | undefined
  #sendMs = Infinity
  #resend = { dueMs: Infinity, times: 0 }

  constructor(options: ReceiptQueueOptions) {
    this.#options = options
  }

  get size(): number {
    return this.#waiting.size + this.#sent.size
  }

  /** Whether a neighbour would take them on. */
  get hasWay(): boolean {
    return this.#candidates(0).length > 0
  }

  /** Oldest first. */
  list(limit = Infinity): Uint8Array[] {
    const oldest = [this.#sent, this.#waiting].values().flatMap((held) => held.values())
    return [...oldest.take(limit).map(({ data }) => data)]
  }

  add(from: Link | undefined, receipts: Uint8Array[], nowMs: number): void {
    const { trust, emit } = this.#options
    const room = MAX_HELD_RECEIPTS[this.#options.isHub ? 'hub' : 'member']
    for (const data of receipts) {
      const key = receiptKey(data, trust.crypto)
      const known = this.#waiting.get(key) ?? this.#sent.get(key)
      const hasHadEnough = from && !isHub(from) && (this.#counts.get(from.peer) ?? 0) >= MAX_FROM_ONE_MEMBER
      // It may come by another way than before, and word that it is stored must go back by that.
      if (known && from) this.#redirect(known, from.peer)
      if (known) continue
      if (hasHadEnough || (from && this.#weight >= room)) this.dropped++
      else {
        // A copy, since the bytes may be part of a whole frame.
        this.#waiting.set(key, { data: Uint8Array.from(data), from: from?.peer })
        this.#count(from?.peer, weightOf(data))
      }
    }
    this.#sendMs = Math.min(this.#sendMs, nowMs + (from ? MERGE_MS : 0))
    emit({ type: 'receipts' })
  }

  /** Takes a publisher's word, from a neighbour or from the publisher that this peer is. */
  stored(data: Uint8Array, nowMs: number): void {
    if (this.size === 0) return
    const { trust, standing, neighbours, send, emit } = this.#options
    const { receipts, signerKey } = openStored(data, trust)
    if (standing.isRevoked(signerKey)) return
    const senders = new Set(this.forget(receipts))
    if (senders.size === 0) return
    for (const peer of senders)
      if (peer && neighbours.get(peer)?.state === 'neighbour') send(peer, { type: 'stored', data })
    if (this.#sent.size > 0) this.#resend = { dueMs: nowMs + RESEND.firstMs, times: 0 }
    this.#sendMs = Math.min(this.#sendMs, nowMs + MERGE_MS)
    emit({ type: 'stored', receipts })
  }

  /** Returns whom they came from. */
  forget(keys: number[]): (string | undefined)[] {
    const senders = keys.flatMap((key) => {
      const held = this.#waiting.get(key) ?? this.#sent.get(key)
      this.#waiting.delete(key)
      this.#sent.delete(key)
      if (held) this.#count(held.from, -weightOf(held.data))
      return held ? [held.from] : []
    })
    if (this.#sent.size === 0) this.#resend = { dueMs: Infinity, times: 0 }
    return senders
  }

  /** To be called when a neighbour has come, gone or told its status. */
  changed(nowMs: number): void {
    if (this.size > 0) this.#sendMs = Math.min(this.#sendMs, nowMs + MERGE_MS)
  }

  /** Returns when to poll again. */
  poll(nowMs: number, wallMs: number): number {
    if (this.#options.isPublisher || this.size === 0) return Infinity
    if (nowMs >= this.#resend.dueMs) this.#takeBack()
    if (nowMs >= this.#sendMs) this.#send(nowMs, wallMs)
    return Math.min(this.#sendMs, this.#resend.dueMs)
  }

  #send(nowMs: number, wallMs: number): void {
    const { random, send } = this.#options
    this.#sendMs = Infinity
    const candidates = this.#candidates(wallMs)
    // A publisher is the shortest way, but one that has not answered gets no more tries than the others.
    const publishers = candidates.filter(({ role }) => role === 'publisher' && this.#resend.times === 0)
    const best = publishers.length > 0 ? publishers : candidates
    if (!this.#next || !(this.#sent.size > 0 ? candidates : best).includes(this.#next)) {
      this.#takeBack()
      this.#next = sample(best, 1, random)[0]
      this.#sendMs = Infinity
    }
    while (this.#next && this.#waiting.size > 0 && this.#sent.size < MAX_UNANSWERED) {
      let room = MAX_RECEIPTS_PER_MESSAGE
      const batch = [...this.#waiting.entries().take(room)].filter(([, { data }], at) => {
        room -= weightOf(data)
        return room >= 0 || at === 0
      })
      for (const [key, held] of batch) {
        this.#waiting.delete(key)
        this.#sent.set(key, held)
      }
      send(this.#next.peer, { type: 'receipts', receipts: batch.map(([, { data }]) => data) })
      if (this.#resend.dueMs === Infinity)
        this.#resend.dueMs = nowMs + backOffMs(++this.#resend.times, RESEND)
    }
  }

  /** A relay hands them to another only while a publisher is heard from, and is no neighbour of its own. */
  #candidates(wallMs: number): Link[] {
    const { neighbours, standing, status } = this.#options
    const links = [...neighbours.near].filter(speaksPaths)
    if (!this.#options.isHub) return links.filter((link) => hopsOf(link) < status.hops)
    const publishers = links.filter(({ role }) => role === 'publisher')
    return publishers.length > 0 || standing.isPublisherSilent(wallMs) ? publishers : links.filter(isHub)
  }

  #takeBack(): void {
    for (const [key, held] of this.#sent) this.#waiting.set(key, held)
    this.#sent.clear()
    this.#next = undefined
    this.#resend.dueMs = Infinity
    this.#sendMs = 0
  }

  #redirect(held: Held, peer: string): void {
    this.#count(held.from, -weightOf(held.data))
    this.#count(peer, weightOf(held.data))
    held.from = peer
  }

  #count(peer: string | undefined, change: number): void {
    this.#weight += change
    if (peer === undefined) return
    const count = (this.#counts.get(peer) ?? 0) + change
    if (count > 0) this.#counts.set(peer, count)
    else this.#counts.delete(peer)
  }
}
