import type { Accuse } from '../wire/link.ts'
import type { Transfer } from './transfer.ts'

/** An order with no answer at all is forgotten after this long. A few such in a row are no accident. */
const TIMEOUT_MS = 10_000
const MAX_TIMEOUTS = 3
/** What a neighbour's answers are taken to cost beyond its round trip and uplink: at first, and at most. */
const FIRST_EXTRA_MS = 30
const MAX_EXTRA_MS = 2000
/** Keeps one that invites and then refuses from staying the first choice. */
const REFUSAL_EXTRA_MS = 10

export interface Order {
  peer: string
  transfer: Transfer
  index: number
  sentMs: number
  /** From then on it is not counted on, and may be placed elsewhere too. */
  overdueMs: number
  /** The share of the downlink that it is expected to take while it is open. */
  share: number
}

/** The chunks that have been asked for and have not come, and how each neighbour has done with such. */
export class Orders {
  open: Order[] = []
  readonly #records = new Map<string, { extraMs: number; timeouts: number }>()
  readonly #accuse: Accuse

  constructor(accuse: Accuse) {
    this.#accuse = accuse
  }

  extraMs(peer: string): number {
    return this.#records.get(peer)?.extraMs ?? FIRST_EXTRA_MS
  }

  /** `quickestMs` is the least that it could have taken. If `queued`, a longer time is not held against the sender. */
  filled(
    order: Pick<Order, 'peer' | 'transfer' | 'index'>,
    quickestMs: number,
    queued: boolean,
    nowMs: number,
  ): void {
    const { peer, transfer, index } = order
    const at = this.open.findIndex(
      (each) => each.index === index && each.peer === peer && each.transfer === transfer,
    )
    const [filled] = at < 0 ? [] : this.open.splice(at, 1)
    if (!filled) return
    const [usualMs, extraMs] = [this.extraMs(peer), Math.max(0, nowMs - filled.sentMs - quickestMs)]
    this.#rate(peer, queued && extraMs > usualMs ? usualMs : (usualMs + extraMs) / 2).timeouts = 0
  }

  refused(peer: string, transfer: Transfer, indexes: number[]): void {
    this.#rate(peer, this.extraMs(peer) + REFUSAL_EXTRA_MS)
    this.open = this.open.filter(
      (each) => each.peer !== peer || each.transfer !== transfer || !indexes.includes(each.index),
    )
  }

  forget(peer: string): void {
    this.#records.delete(peer)
    this.open = this.open.filter((order) => order.peer !== peer)
  }

  drop(transfer: Transfer): void {
    this.open = this.open.filter((order) => order.transfer !== transfer)
  }

  /** Marks down the neighbours that are late, and lets go of orders that no longer matter. */
  expire(nowMs: number): void {
    for (const order of this.open.filter(({ overdueMs }) => overdueMs <= nowMs)) {
      const { peer, transfer, index, sentMs } = order
      if (!this.open.includes(order)) continue
      const record = this.#rate(peer, Math.max(this.extraMs(peer), nowMs - sentMs))
      if (!transfer.lacks(index)) this.open = this.open.filter((other) => other !== order)
      else if (nowMs >= sentMs + TIMEOUT_MS) {
        this.open = this.open.filter((other) => other.peer !== peer)
        if (++record.timeouts >= MAX_TIMEOUTS)
          this.#accuse(peer, 'announced chunks that it does not send', nowMs)
      }
    }
  }

  /** When `expire` has something to do next. */
  nextMs(nowMs: number): number {
    let nextMs = Infinity
    for (const { overdueMs, sentMs } of this.open)
      nextMs = Math.min(nextMs, overdueMs > nowMs ? overdueMs : sentMs + TIMEOUT_MS)
    return nextMs
  }

  #rate(peer: string, extraMs: number): { timeouts: number } {
    const record = this.#records.get(peer) ?? { extraMs, timeouts: 0 }
    record.extraMs = Math.min(MAX_EXTRA_MS, extraMs)
    this.#records.set(peer, record)
    return record
  }
}
