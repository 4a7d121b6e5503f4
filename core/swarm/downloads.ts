import type { SwarmContext } from './context.ts'
import { Downlink } from './downlink.ts'
import type { Chunk } from './merkle.ts'
import { Orders } from './orders.ts'
import type { Holder, Transfer } from './transfer.ts'

/** So much more is ordered than would just fill the downlink, against answers that come late. Swept 60-150. */
const QUEUE_MS = 60
const MIN_OPEN_ORDERS = 3
/** An order is overdue after this many times its expected time, and a margin. At 1.5 there are more duplicates. */
const PATIENCE = 2.5
const PATIENCE_MS = 50
/** Near the end it is better to wait this many times a quick source's answer than to order from a slow one. */
const WAIT_FOR_QUICKER = 1.5
/** A busy host allows this many times its lag for each answer. */
const LAGS_PER_ANSWER = 8
/** Comparing more chunks than this costs time and no longer finds a rarer one. A guess. */
const MAX_COMPARED = 64

interface Source {
  holder: Holder
  /** The time from an order to its chunk that is to be expected. */
  answerMs: number
  /** How many more orders it takes. */
  room: number
}

/** The taking half of the swarm: asks the quickest neighbour for the rarest chunk, each about once. */
export class Downloads {
  readonly orders: Orders
  readonly #context: SwarmContext
  readonly #downlink: Downlink

  constructor(context: SwarmContext) {
    this.#context = context
    this.#downlink = new Downlink(context.uplink)
    this.orders = new Orders(context.accuse)
  }

  arrived(peer: string, transfer: Transfer, { index, data }: Chunk, nowMs: number): void {
    const queued = this.#downlink.arrived(data.length, nowMs)
    this.orders.filled({ peer, transfer, index }, this.#quickestMs(peer, transfer), queued, nowMs)
    // While chunks come back to back, one that is late may just be in our own queue.
    const soonMs = nowMs + 2 * this.#downlink.timeMs(transfer.head.chunkSize)
    for (const order of queued ? this.orders.open : []) {
      if (order.overdueMs > nowMs) order.overdueMs = Math.max(order.overdueMs, soonMs)
    }
  }

  /** Orders as much as fills the downlink, earlier transfers first. Returns when to look again. */
  ask(transfers: Transfer[], nowMs: number): number {
    this.orders.expire(nowMs)
    for (const transfer of transfers) this.#askFor(transfer, nowMs)
    return this.orders.nextMs(nowMs)
  }

  #askFor(transfer: Transfer, nowMs: number): void {
    const timely = this.orders.open.filter(({ overdueMs }) => overdueMs > nowMs)
    let open = timely.length
    let load = timely.reduce((sum, { share }) => sum + share, 0)
    const isFull = (): boolean => load >= 1 && open >= MIN_OPEN_ORDERS
    const awaited = timely.filter((order) => order.transfer === transfer && transfer.lacks(order.index))
    if (isFull() || awaited.length >= transfer.missing) return
    const ordered = this.#ordered(transfer, nowMs)
    const chunkMs = this.#downlink.timeMs(transfer.head.chunkSize)
    const lagMs = LAGS_PER_ANSWER * this.#context.gauge.lagMs
    const queueMs = (transfer.isBulk ? 0 : QUEUE_MS + chunkMs) + lagMs
    let quickerMs = Infinity
    for (const { holder, answerMs, room } of this.#sources(transfer, nowMs)) {
      if (isFull() || answerMs > Math.max(quickerMs, transfer.missing * chunkMs)) break
      const chunks: number[] = []
      while (!isFull()) {
        const index = this.#choose(transfer, holder, ordered)
        if (index !== undefined && chunks.length >= room)
          quickerMs = Math.min(quickerMs, WAIT_FOR_QUICKER * answerMs)
        if (index === undefined || chunks.length >= room) break
        const overdueMs = nowMs + PATIENCE * answerMs + PATIENCE_MS + ++open * chunkMs + lagMs
        const share = chunkMs / (answerMs + queueMs)
        this.orders.open.push({ peer: holder.peer, transfer, index, sentMs: nowMs, overdueMs, share })
        load += share
        ordered.set(index, 'timely')
        chunks.push(index)
      }
      if (chunks.length > 0) this.#context.send(holder.peer, { type: 'want', bundle: transfer.key, chunks })
    }
  }

  /** The neighbours that have something for us and are not behind with an order, quickest first. */
  #sources(transfer: Transfer, nowMs: number): Source[] {
    const taken = new Map<string, number>()
    for (const { peer, overdueMs } of this.orders.open)
      taken.set(peer, overdueMs > nowMs ? (taken.get(peer) ?? 0) + 1 : Infinity)
    const sources: Source[] = []
    for (const holder of transfer.holders.values()) {
      if (holder.room === 0 || holder.offers.size === 0 || taken.get(holder.peer) === Infinity) continue
      if (!transfer.hasStalled && this.#context.isSpare(holder.peer)) continue
      const answerMs = this.#quickestMs(holder.peer, transfer) + this.orders.extraMs(holder.peer)
      sources.push({ holder, answerMs, room: holder.room - (taken.get(holder.peer) ?? 0) })
    }
    return sources.sort((a, b) => a.answerMs - b.answerMs)
  }

  #ordered(transfer: Transfer, nowMs: number): Map<number, 'timely' | 'overdue'> {
    const ordered = new Map<number, 'timely' | 'overdue'>()
    for (const order of this.orders.open) {
      if (order.transfer !== transfer || ordered.get(order.index) === 'timely') continue
      ordered.set(order.index, order.overdueMs > nowMs ? 'timely' : 'overdue')
    }
    return ordered
  }

  #quickestMs(peer: string, { head }: Transfer): number {
    const { gauge } = this.#context
    return gauge.roundTripMs(peer) + head.chunkSize / gauge.rateOf(peer)
  }

  /** Text before media, a new chunk before one that is overdue elsewhere, then the one that fewest neighbours have. */
  #choose(
    transfer: Transfer,
    holder: Holder,
    ordered: Map<number, 'timely' | 'overdue'>,
  ): number | undefined {
    let best: number | undefined
    let bestRank = Infinity
    let compared = 0
    for (const index of holder.offers) {
      const state = ordered.get(index)
      if (state === 'timely') continue
      const tier = (transfer.isText(index) ? 0 : 2) + (state ? 1 : 0)
      const rank = tier * 2 ** 16 + (transfer.copies[index] ?? 0) + this.#context.random()
      if (rank < bestRank) {
        best = index
        bestRank = rank
      }
      if (++compared >= MAX_COMPARED && transfer.missingText === 0) break
    }
    return best
  }
}
