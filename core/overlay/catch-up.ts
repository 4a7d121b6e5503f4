import { jitter, type Random, sample } from '../random.ts'
import { type LinkMessage, MAX_LIVE_NOTICES, type Send } from '../wire/link.ts'
import type { Notice } from '../wire/notice.ts'

/** Gossip is given this long to bring a notice before a neighbour is asked for it. */
const GOSSIP_HEAD_START_MS = 150
const ASK_TIMEOUT_MS = 1000
/** Keeps the answers of one neighbour to 512 KiB at a time. */
const MAX_ASKS_PER_NEIGHBOUR = 32
const COMPARE_EVERY_MS = 60_000

export interface LiveNotice {
  key: number
  data: Uint8Array
  notice: Notice
}

/** The notices that one neighbour has and we lack. */
interface Lead {
  /** When each may be asked for. */
  dueMs: Map<number, number>
  asked: Set<number>
  askedUntilMs: number
}

/**
 * Holds the live notices and compares them with neighbours. Gossip forgets a message in seconds and
 * needs a mesh; this reaches the peer that was asleep, cut off or only just connected.
 */
export class CatchUp {
  readonly #send: Send
  readonly #random: Random
  /** Oldest first. */
  readonly #live = new Map<number, LiveNotice>()
  readonly #neighbours = new Set<string>()
  readonly #leads = new Map<string, Lead>()
  #compareMs = 0

  constructor(send: Send, random: Random) {
    this.#send = send
    this.#random = random
  }

  find(key: number): LiveNotice | undefined {
    return this.#live.get(key)
  }

  add(live: LiveNotice, from: string | undefined): void {
    this.#live.set(live.key, live)
    for (const peer of this.#neighbours) {
      const hasIt = peer === from || this.#leads.get(peer)?.dueMs.has(live.key)
      if (!hasIt) this.#send(peer, { type: 'live', notices: [live.key] })
    }
    for (const lead of this.#leads.values()) lead.dueMs.delete(live.key)
  }

  /** Drops and returns what has expired, and the oldest beyond the limit. */
  prune(wallMs: number): LiveNotice[] {
    const dropped: LiveNotice[] = []
    for (const live of this.#live.values()) {
      if (live.notice.expires > wallMs && this.#live.size <= MAX_LIVE_NOTICES) continue
      this.#live.delete(live.key)
      dropped.push(live)
    }
    return dropped
  }

  linked(peer: string): void {
    this.#neighbours.add(peer)
    this.#list(peer)
  }

  unlinked(peer: string): void {
    this.#neighbours.delete(peer)
    this.#leads.delete(peer)
  }

  receive(peer: string, message: LinkMessage<'live' | 'ask'>, nowMs: number): void {
    if (message.type === 'ask') {
      for (const key of message.notices.slice(0, MAX_ASKS_PER_NEIGHBOUR)) {
        const live = this.#live.get(key)
        if (live) this.#send(peer, { type: 'notice', data: live.data })
      }
      return
    }
    const lead: Lead = this.#leads.get(peer) ?? { dueMs: new Map(), asked: new Set(), askedUntilMs: 0 }
    for (const key of message.notices) {
      if (this.#live.has(key) || lead.dueMs.has(key) || lead.dueMs.size >= MAX_LIVE_NOTICES) continue
      lead.dueMs.set(key, nowMs + GOSSIP_HEAD_START_MS)
      this.#leads.set(peer, lead)
    }
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    if (nowMs >= this.#compareMs) {
      for (const peer of sample(this.#neighbours, 1, this.#random)) this.#list(peer)
      this.#compareMs = nowMs + jitter(COMPARE_EVERY_MS, this.#random)
    }
    const awaited = new Set<number>()
    for (const [peer, lead] of this.#leads) {
      for (const key of lead.asked) {
        if (this.#live.has(key) || nowMs >= lead.askedUntilMs) lead.asked.delete(key)
        else awaited.add(key)
      }
      if (lead.asked.size + lead.dueMs.size === 0) this.#leads.delete(peer)
    }
    let wakeMs = this.#compareMs
    for (const [peer, lead] of this.#leads) wakeMs = Math.min(wakeMs, this.#ask(peer, lead, awaited, nowMs))
    return wakeMs
  }

  /** A neighbour is asked once for what it listed. If it does not answer, the next one is. */
  #ask(peer: string, lead: Lead, awaited: Set<number>, nowMs: number): number {
    if (lead.asked.size > 0) return lead.askedUntilMs
    let wakeMs = Infinity
    for (const [key, dueMs] of lead.dueMs) {
      if (dueMs > nowMs) wakeMs = Math.min(wakeMs, dueMs)
      if (dueMs > nowMs || awaited.has(key) || lead.asked.size >= MAX_ASKS_PER_NEIGHBOUR) continue
      lead.dueMs.delete(key)
      lead.asked.add(key)
      awaited.add(key)
    }
    if (lead.asked.size === 0) return wakeMs
    this.#send(peer, { type: 'ask', notices: [...lead.asked] })
    lead.askedUntilMs = nowMs + ASK_TIMEOUT_MS
    return lead.askedUntilMs
  }

  /** Newest first, so that an update comes before what it replaces. */
  #list(peer: string): void {
    const notices = [...this.#live.keys()].reverse().slice(0, MAX_LIVE_NOTICES)
    if (notices.length > 0) this.#send(peer, { type: 'live', notices })
  }
}
