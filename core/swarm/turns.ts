import { sample } from '../random.ts'
import type { SwarmContext } from './context.ts'
import type { Holder, Transfer } from './transfer.ts'
import { MAX_PER_NEIGHBOUR, type Uploads } from './uploads.ts'

/** Enough slow lines to fill a fast uplink, and few enough to look at in every poll. */
const MAX_TURNS = 256
/** Another turn begins only while this much of the uplink's time is spare. */
const MIN_SPARE_MS = 35
/** Turns begin at most this many times faster than their first orders could be served, since some go unused. Swept 1.2-2. */
const EAGERNESS = 1.2
/** A turn ends when its holder knows of every chunk and has ordered none for this long. */
const IDLE_MS = 1000

interface Queue {
  /** Those who fetch for a whole site. */
  first: Set<string>
  rest: Set<string>
  served: Set<Holder>
}

/**
 * Lets a hub serve thousands who have no other source: a few dozen at a time and each to its end, so that half of
 * them are done in half the time, and no poll looks at those who wait.
 */
export class Turns {
  readonly #context: SwarmContext
  readonly #uploads: Uploads
  readonly #queues = new Map<Transfer, Queue>()
  #nextMs = 0

  constructor(context: SwarmContext, uploads: Uploads) {
    this.#context = context
    this.#uploads = uploads
  }

  /** In random order, or two hubs would serve the same callers at the same time. */
  queue(transfer: Transfer, peers: string[], first: boolean): void {
    if (peers.length === 0) return
    const queue = this.#queueOf(transfer)
    for (const peer of sample(peers, peers.length, this.#context.random))
      if (!queue.first.has(peer)) queue[first ? 'first' : 'rest'].add(peer)
  }

  begin(transfer: Transfer, peer: string, nowMs: number): Holder {
    const holder = transfer.admit(peer)
    holder.orderedMs = nowMs
    this.leave(transfer, peer)
    this.#queueOf(transfer).served.add(holder)
    return holder
  }

  leave(transfer: Transfer, peer: string): void {
    this.#queues.get(transfer)?.first.delete(peer)
    this.#queues.get(transfer)?.rest.delete(peer)
  }

  forget(peer: string): void {
    for (const transfer of this.#queues.keys()) this.leave(transfer, peer)
  }

  drop(transfer: Transfer): void {
    this.#queues.delete(transfer)
  }

  /** Returns when to poll again, or Infinity if nobody waits or is being served. */
  poll(transfer: Transfer, nowMs: number): number {
    const queue = this.#queues.get(transfer)
    if (!queue) return Infinity
    const { first, rest, served } = queue
    let wakeMs = this.#endTurns(transfer, served, nowMs)
    const { uplink, gauge } = this.#context
    const firstOrder = Math.min(MAX_PER_NEIGHBOUR, transfer.chunks.length)
    while (first.size + rest.size > 0 && served.size < MAX_TURNS && transfer.held.length > 0) {
      const dueMs = Math.max(this.#nextMs, nowMs + MIN_SPARE_MS - this.#uploads.spareMs(nowMs))
      if (dueMs > nowMs) return Math.min(wakeMs, Math.max(dueMs, nowMs + 1))
      const [peer] = first.size > 0 ? first : rest
      this.begin(transfer, peer as string, nowMs)
      const turnMs = uplink.timeMs(firstOrder * transfer.head.chunkSize) / EAGERNESS
      this.#nextMs = Math.max(this.#nextMs, nowMs - 1 - 2 * gauge.lagMs) + turnMs
      wakeMs = Math.min(wakeMs, nowMs + IDLE_MS)
    }
    if (first.size + rest.size + served.size === 0) this.#queues.delete(transfer)
    return wakeMs
  }

  #endTurns(transfer: Transfer, served: Set<Holder>, nowMs: number): number {
    if (transfer.missing > 0) return Infinity
    let wakeMs = Infinity
    for (const holder of served) {
      const { peer, needs, told, toldMs, granted, orderedMs } = holder
      const isInvited = told === transfer.held.length && granted > 0
      const endMs = (isInvited ? Math.max(toldMs, orderedMs) : nowMs) + IDLE_MS
      const isCurrent = transfer.holders.get(peer) === holder
      if (isCurrent && needs > 0 && endMs > nowMs) wakeMs = Math.min(wakeMs, endMs)
      else {
        served.delete(holder)
        if (isCurrent) transfer.release(peer)
      }
    }
    return wakeMs
  }

  #queueOf(transfer: Transfer): Queue {
    const queue = this.#queues.get(transfer) ?? { first: new Set(), rest: new Set(), served: new Set() }
    this.#queues.set(transfer, queue)
    return queue
  }
}
