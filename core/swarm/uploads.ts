import type { SwarmContext } from './context.ts'
import type { Chunk } from './merkle.ts'
import type { Holder, Transfer } from './transfer.ts'
import type { Departure } from './uplink.ts'

/** Keeps a neighbour's share below the 256 KiB that yamux lets through unconfirmed. */
export const MAX_PER_NEIGHBOUR = 15
const MAX_QUEUED = 1024
/** With a longer queue, "busy" would arrive after the chunk could have come from elsewhere. Swept 60-120. */
const MAX_WAIT_MS = 60
/** How far ahead of the line chunks are written, which is what a notice may have to wait. Swept 3-30. */
const BURST_MS = 10
const GENTLE_BURST_MS = 1
/** A busy host writes as much at once as the line carries in this many times its lag. */
const LAGS_PER_BURST = 4

interface Job {
  transfer: Transfer
  holder: Holder
  chunk: Chunk
  spread: number
}

interface Sent extends Departure {
  bundle: number
  index: number
}

/** The giving half of the swarm: sends at the uplink's pace, and says "busy" to what would wait too long. */
export class Uploads {
  readonly #context: SwarmContext
  readonly #unconfirmed = new Map<string, Sent[]>()
  #queue: Job[] = []
  #queuedBytes = 0

  constructor(context: SwarmContext) {
    this.#context = context
  }

  /** How much more sending could be promised now. Zero or less means busy. */
  spareMs(nowMs: number): number {
    const { uplink } = this.#context
    if (this.#queue.length >= MAX_QUEUED) return 0
    return MAX_WAIT_MS + this.#slackMs - uplink.backlogMs(nowMs) - uplink.timeMs(this.#queuedBytes)
  }

  /** How many more chunks this neighbour can be given. One that confirms nothing ties up nothing else. */
  roomFor({ peer }: Holder): number {
    let room = MAX_PER_NEIGHBOUR - (this.#unconfirmed.get(peer)?.length ?? 0)
    for (const job of this.#queue) if (job.holder.peer === peer) room--
    return room
  }

  enqueue(transfer: Transfer, holder: Holder, chunk: Chunk, spread: number): void {
    this.#queue.push({ transfer, holder, chunk, spread })
    this.#queuedBytes += chunk.data.length
    holder.served++
  }

  wanted(transfer: Transfer, holder: Holder, indexes: number[], nowMs: number): void {
    let room = this.roomFor(holder)
    holder.orderedMs = nowMs
    const refused = indexes.filter((index) => {
      const chunk = transfer.chunks[index]
      if (!chunk || this.spareMs(nowMs) <= 0 || room-- <= 0) return true
      if (!this.#isComing(transfer, holder, index)) this.enqueue(transfer, holder, chunk, 0)
      return false
    })
    if (holder.served > 2 * transfer.chunks.length + MAX_PER_NEIGHBOUR) {
      this.#context.accuse(holder.peer, 'asked for the same chunks again and again', nowMs)
    } else if (refused.length > 0) {
      holder.granted = 0
      this.#context.send(holder.peer, { type: 'busy', bundle: transfer.key, chunks: refused })
    }
  }

  confirmed(peer: string, bundle: number, indexes: number[], nowMs: number): void {
    const { uplink, gauge } = this.#context
    const sent = this.#unconfirmed.get(peer) ?? []
    // A link keeps its order, so whatever went before has arrived too.
    const last = sent
      .splice(0, 1 + sent.findLastIndex((each) => each.bundle === bundle && indexes.includes(each.index)))
      .at(-1)
    if (sent.length === 0) this.#unconfirmed.delete(peer)
    if (last) uplink.confirmed(last, nowMs - gauge.roundTripMs(peer))
  }

  forget(peer: string): void {
    this.#unconfirmed.delete(peer)
    this.#keep((job) => job.holder.peer !== peer)
  }

  drop(transfer: Transfer): void {
    this.#keep((job) => job.transfer !== transfer)
  }

  /** Sends what the uplink can take. Returns when it can take more. */
  poll(nowMs: number): number {
    if (this.#queue.length === 0) return Infinity
    const { uplink, send } = this.#context
    uplink.gentle = this.#queue.every(({ transfer }) => transfer.isBulk)
    const burstMs = (uplink.gentle ? GENTLE_BURST_MS : BURST_MS) + this.#slackMs
    this.#keep(({ transfer, holder, chunk, spread }) => {
      if (holder.has[chunk.index]) return false
      if (uplink.backlogMs(nowMs) > burstMs) return true
      const sent = this.#unconfirmed.get(holder.peer) ?? []
      sent.push({
        ...uplink.sent(chunk.data.length + chunk.proof.length, nowMs),
        bundle: transfer.key,
        index: chunk.index,
      })
      this.#unconfirmed.set(holder.peer, sent)
      transfer.sentChunks++
      send(holder.peer, { type: 'chunk', bundle: transfer.key, spread, ...chunk })
      return false
    })
    return this.#queue.length > 0 ? nowMs + uplink.backlogMs(nowMs) - burstMs / 2 : Infinity
  }

  get #slackMs(): number {
    const { uplink, gauge } = this.#context
    return LAGS_PER_BURST * gauge.lagMs + (uplink.gentle ? 0 : 2 * uplink.noiseMs)
  }

  #isComing(transfer: Transfer, holder: Holder, index: number): boolean {
    return (
      this.#queue.some((job) => job.holder === holder && job.chunk.index === index) ||
      (this.#unconfirmed.get(holder.peer) ?? []).some(
        (each) => each.bundle === transfer.key && each.index === index,
      )
    )
  }

  #keep(stays: (job: Job) => boolean): void {
    this.#queue = this.#queue.filter((job) => {
      if (stays(job)) return true
      this.#queuedBytes -= job.chunk.data.length
      return false
    })
  }
}
