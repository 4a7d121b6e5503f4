import type { LinkMessage } from '../wire/link.ts'
import type { SwarmContext } from './context.ts'
import { MAX_PER_NEIGHBOUR } from './uploads.ts'

/** A confirmation waits this long for company, and longer on a busy host. It says how long it waited. */
const HOLD_MS = 30

interface Owed {
  bundle: number
  chunks: number[]
  firstMs: number
  lastMs: number
}

/** Tells senders that their chunks came, in a packet that goes their way anyway if there soon is one. */
export class Confirmations {
  readonly #context: SwarmContext
  readonly #owed = new Map<string, Owed>()

  constructor(context: SwarmContext) {
    this.#context = context
  }

  arrived(peer: string, { bundle, index }: LinkMessage<'chunk'>, nowMs: number): void {
    const before = this.#owed.get(peer)
    if (before && before.bundle !== bundle) this.#send(peer, before, nowMs)
    const owed = this.#owed.get(peer) ?? { bundle, chunks: [], firstMs: nowMs, lastMs: nowMs }
    owed.chunks.push(index)
    owed.lastMs = nowMs
    this.#owed.set(peer, owed)
  }

  /** To be called before any other message to that peer, which it then precedes. */
  flush(peer: string, nowMs: number): void {
    const owed = this.#owed.get(peer)
    if (owed) this.#send(peer, owed, nowMs)
  }

  forget(peer: string): void {
    this.#owed.delete(peer)
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    const { gauge, isWritingTo } = this.#context
    let wakeMs = Infinity
    for (const [peer, owed] of this.#owed) {
      const dueMs = owed.firstMs + HOLD_MS + 8 * gauge.lagMs
      if (dueMs <= nowMs || isWritingTo(peer) || owed.chunks.length > MAX_PER_NEIGHBOUR / 2)
        this.#send(peer, owed, nowMs)
      else wakeMs = Math.min(wakeMs, dueMs)
    }
    return wakeMs
  }

  #send(peer: string, { bundle, chunks, lastMs }: Owed, nowMs: number): void {
    this.#context.send(peer, { type: 'got', bundle, chunks, heldMs: Math.floor(nowMs - lastMs) })
    this.#owed.delete(peer)
  }
}
