import { jitter, type Random, sample } from '../random.ts'
import { type Accuse, type LinkMessage, MAX_LIVE_NOTICES, type Send } from '../wire/link.ts'
import type { Notice } from '../wire/notice.ts'

/** Gossip is given this long to bring a notice before a neighbour is asked for it. */
const GOSSIP_HEAD_START_MS = 100
/** Word of a new notice waits this long to share a packet with something else. */
const TELL_WITHIN_MS = 150
/** And this much longer while the host is busy, most likely with that notice's bundle. */
const BUSY_TELL_MS = 2000
const ASK_TIMEOUT_MS = 1000
/** Keeps the answers of one neighbour to 512 KiB at a time. */
const MAX_ASKS_PER_NEIGHBOUR = 32
const COMPARE_EVERY_MS = 60_000
/** An honest neighbour fails to answer only when a notice has just ended, or is very slow. */
const MAX_UNANSWERED_ASKS = 16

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
  readonly #accuse: Accuse
  /** Oldest first. */
  readonly #live = new Map<number, LiveNotice>()
  /** For each neighbour, how many notices it may still ask for, and how many asks in a row it left unanswered. */
  readonly #neighbours = new Map<string, { listed: number; unanswered: number }>()
  /** The neighbours that hear of each new notice from here. Leaves are told at the uplink's pace, by `offer`. */
  readonly #mesh = new Set<string>()
  readonly #leads = new Map<string, Lead>()
  readonly #untold = new Map<string, Set<number>>()
  #tellMs = Infinity
  #compareMs = 0

  constructor(send: Send, random: Random, accuse: Accuse) {
    this.#send = send
    this.#random = random
    this.#accuse = accuse
  }

  /** Whether a neighbour has a notice that we are still to get. */
  get busy(): boolean {
    return this.#leads.size > 0
  }

  get notices(): Iterable<LiveNotice> {
    return this.#live.values()
  }

  find(key: number): LiveNotice | undefined {
    return this.#live.get(key)
  }

  add(live: LiveNotice, from: string | undefined): void {
    this.#live.set(live.key, live)
    for (const peer of this.#mesh) {
      const hasIt = peer === from || this.#leads.get(peer)?.dueMs.has(live.key)
      if (!hasIt) this.#untold.set(peer, (this.#untold.get(peer) ?? new Set<number>()).add(live.key))
    }
    this.settle(live.key, from)
  }

  /** A notice came, whether or not it was kept. Nobody need be asked for it. */
  settle(key: number, from: string | undefined): void {
    const neighbour = from === undefined ? undefined : this.#neighbours.get(from)
    if (neighbour) neighbour.unanswered = 0
    for (const { dueMs, asked } of this.#leads.values()) {
      dueMs.delete(key)
      asked.delete(key)
    }
  }

  /** Drops and returns what is over, and the oldest beyond the limit. */
  prune(isOver: (notice: Notice) => boolean): LiveNotice[] {
    const dropped: LiveNotice[] = []
    for (const live of this.#live.values()) {
      if (!isOver(live.notice) && this.#live.size <= MAX_LIVE_NOTICES) continue
      this.#live.delete(live.key)
      dropped.push(live)
    }
    return dropped
  }

  linked(peer: string, isLeaf: boolean): void {
    if (!isLeaf) this.#mesh.add(peer)
    this.#neighbours.set(peer, { listed: 0, unanswered: 0 })
    this.#listAll(peer)
  }

  unlinked(peer: string): void {
    this.#neighbours.delete(peer)
    this.#mesh.delete(peer)
    this.#leads.delete(peer)
    this.#untold.delete(peer)
  }

  offer(peer: string, notices: number[]): void {
    const neighbour = this.#neighbours.get(peer)
    if (!neighbour || notices.length === 0) return
    neighbour.listed = Math.min(neighbour.listed + notices.length, 4 * MAX_LIVE_NOTICES)
    this.#send(peer, { type: 'live', notices })
  }

  receive(peer: string, message: LinkMessage<'live' | 'ask'>, nowMs: number): void {
    const neighbour = this.#neighbours.get(peer)
    if (!neighbour) return
    if (message.type === 'ask') {
      neighbour.listed -= message.notices.length
      if (neighbour.listed < 0) {
        this.#accuse(peer, 'asked for more notices than it was offered', nowMs)
        return
      }
      for (const key of message.notices.slice(0, MAX_ASKS_PER_NEIGHBOUR)) {
        const live = this.#live.get(key)
        if (live) this.#send(peer, { type: 'notice', data: live.data })
      }
      return
    }
    const lead: Lead = this.#leads.get(peer) ?? { dueMs: new Map(), asked: new Set(), askedUntilMs: 0 }
    for (const key of message.notices) {
      this.#untold.get(peer)?.delete(key)
      if (this.#live.has(key) || lead.dueMs.has(key) || lead.dueMs.size >= MAX_LIVE_NOTICES) continue
      lead.dueMs.set(key, nowMs + GOSSIP_HEAD_START_MS)
      this.#leads.set(peer, lead)
    }
  }

  /** Returns when to poll again. */
  poll(nowMs: number, isBusy: boolean, isWritingTo: (peer: string) => boolean): number {
    if (nowMs >= this.#compareMs) {
      for (const peer of sample(this.#mesh, 1, this.#random)) this.#listAll(peer)
      this.#compareMs = nowMs + jitter(COMPARE_EVERY_MS, this.#random)
    }
    const awaited = new Set<number>()
    for (const [peer, lead] of this.#leads) {
      if (lead.asked.size > 0 && nowMs >= lead.askedUntilMs) this.#giveUp(peer, lead, nowMs)
      for (const key of lead.asked) awaited.add(key)
      if (lead.asked.size + lead.dueMs.size === 0) this.#leads.delete(peer)
    }
    let wakeMs = Math.min(this.#compareMs, this.#tell(nowMs, isBusy, isWritingTo))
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

  #tell(nowMs: number, isBusy: boolean, isWritingTo: (peer: string) => boolean): number {
    this.#tellMs = Math.min(this.#tellMs, nowMs + TELL_WITHIN_MS)
    const dueMs = this.#tellMs + (isBusy ? BUSY_TELL_MS : 0)
    for (const [peer, keys] of this.#untold) {
      if (nowMs < dueMs && !isWritingTo(peer)) continue
      this.offer(peer, [...keys].reverse().slice(0, MAX_LIVE_NOTICES))
      this.#untold.delete(peer)
    }
    if (this.#untold.size > 0) return dueMs
    this.#tellMs = Infinity
    return Infinity
  }

  #giveUp(peer: string, lead: Lead, nowMs: number): void {
    lead.asked.clear()
    const neighbour = this.#neighbours.get(peer)
    if (neighbour && ++neighbour.unanswered >= MAX_UNANSWERED_ASKS) {
      this.#accuse(peer, 'announced notices that it does not have', nowMs)
    }
  }

  /** Newest first, so that an update comes before what it replaces. */
  #listAll(peer: string): void {
    this.offer(peer, [...this.#live.keys()].reverse().slice(0, MAX_LIVE_NOTICES))
  }
}
