import type { SwarmContext } from './context.ts'
import type { Holder, Transfer } from './transfer.ts'
import { MAX_PER_NEIGHBOUR, type Uploads } from './uploads.ts'

/** One neighbour is invited at most this often, unless a packet goes its way anyway. A guess. */
const EVERY_MS = 30
/** Nobody is invited until this much of the uplink's time is spare. */
const MIN_SPARE_MS = 20
/** A neighbour may order this share of what is spare. Swept 0.3-1. */
const SHARE_OF_SPARE = 0.3
/** An invitation counts as this much of a chunk sent, and the uplink is booked this far ahead. Swept 0.2-0.8. */
const CHUNKS_PER_INVITATION = 0.4
const MAX_BOOKED_MS = 60
/** A busy host invites this many neighbours in as many times its lag. */
const BUSY_INVITATIONS = 2
/** Spares a poll for a time that is due but for rounding. */
const ROUNDING_MS = 0.001

/** Tells neighbours what they can have, but only as many as the uplink could serve. A busy peer keeps quiet. */
export class Invitations {
  readonly #context: SwarmContext
  readonly #uploads: Uploads
  readonly #latestMs: number[] = Array(BUSY_INVITATIONS).fill(-Infinity)
  #bookedMs = 0

  constructor(context: SwarmContext, uploads: Uploads) {
    this.#context = context
    this.#uploads = uploads
  }

  /** Returns when to poll again, or Infinity if every neighbour knows all that it needs to. */
  poll(transfer: Transfer, nowMs: number): number {
    const { gauge, uplink, isWritingTo } = this.#context
    const spareMs = this.#uploads.spareMs(nowMs)
    const chunkMs = uplink.timeMs(transfer.head.chunkSize)
    const room = Math.max(0, Math.min(MAX_PER_NEIGHBOUR, Math.ceil((SHARE_OF_SPARE * spareMs) / chunkMs)))
    const idleMs = nowMs + MIN_SPARE_MS - spareMs
    const isInformed = ({ needs, told, granted }: Holder): boolean =>
      needs === 0 || (told === transfer.held.length && granted > 0)
    const due: Holder[] = []
    let wakeMs = Infinity
    for (const holder of transfer.holders.values()) {
      if (isInformed(holder)) continue
      if (holder.told < transfer.held.length && isWritingTo(holder.peer)) {
        this.#tell(transfer, holder, idleMs <= nowMs ? room : Math.min(room, holder.granted), nowMs)
        if (isInformed(holder)) continue
      }
      const dueMs = Math.max(holder.toldMs + EVERY_MS + 3 * gauge.lagMs, idleMs)
      if (dueMs <= nowMs + ROUNDING_MS) due.push(holder)
      else wakeMs = Math.min(wakeMs, dueMs)
    }
    for (const holder of due.sort(
      (a, b) => a.toldMs - b.toldMs || gauge.rateOf(b.peer) - gauge.rateOf(a.peer),
    )) {
      const restedMs = (this.#latestMs[0] ?? 0) + (gauge.isBusy ? BUSY_INVITATIONS * gauge.lagMs : 0)
      const nextMs = Math.max(restedMs, this.#bookedMs - MAX_BOOKED_MS)
      if (nextMs > nowMs + ROUNDING_MS) return Math.min(wakeMs, nextMs)
      if (!this.#tell(transfer, holder, room, nowMs)) continue
      this.#bookedMs = Math.max(this.#bookedMs, nowMs) + CHUNKS_PER_INVITATION * chunkMs
      this.#latestMs.push(nowMs)
      this.#latestMs.shift()
    }
    return wakeMs
  }

  /** Returns whether there was anything to say. */
  #tell(transfer: Transfer, holder: Holder, room: number, nowMs: number): boolean {
    const chunks = transfer.held.slice(holder.told).filter((index) => !holder.has[index])
    holder.told = transfer.held.length
    if (chunks.length === 0 && (holder.granted > 0 || room === 0)) return false
    holder.granted = room
    holder.toldMs = nowMs
    this.#context.send(holder.peer, { type: 'have', bundle: transfer.key, chunks, room })
    return true
  }
}
