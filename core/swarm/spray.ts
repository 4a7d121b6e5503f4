import type { SwarmContext } from './context.ts'
import type { Chunk } from './merkle.ts'
import type { Holder, Transfer } from './transfer.ts'
import type { Uploads } from './uploads.ts'

/** A chunk goes unasked to this share of the peers known, up to a limit. About half that share of them collide. */
const SHARE_OF_PEERS = 0.25
const MAX_SPREAD = 128
/** Passing one chunk on may take this share of the uplink's spare time. Swept 0.3-1. */
const SHARE_OF_SPARE = 0.3
/** The source deals to its fastest neighbours, as many as have this many times its own uplink. Swept 2-8. */
const FIRST_HOP_CAPACITY = 4

interface Young {
  chunk: Chunk
  spread: number
}

/**
 * Sends young chunks unasked, which saves a round trip at each hop while hardly anyone has them.
 * Each carries how many more copies may be made of it that way, and a peer shares that number out.
 */
export class Spray {
  readonly #context: SwarmContext
  readonly #uploads: Uploads
  /** For bundles that start here, the chunks that have not left yet, the next one last. */
  readonly #undealt = new Map<Transfer, Young[]>()
  readonly #arrived = new Map<Transfer, Young[]>()

  constructor(context: SwarmContext, uploads: Uploads) {
    this.#context = context
    this.#uploads = uploads
  }

  /** `peers` is how many this one knows of. */
  begin(transfer: Transfer, chunks: Chunk[], peers: number): void {
    const spread = Math.min(MAX_SPREAD, Math.floor(peers * SHARE_OF_PEERS))
    this.#undealt.set(transfer, chunks.map((chunk) => ({ chunk, spread })).reverse())
  }

  /** Until each chunk has left once, a second copy of any would only hold the others up. */
  isDealing(transfer: Transfer): boolean {
    return this.#undealt.has(transfer)
  }

  passOn(transfer: Transfer, chunk: Chunk, spread: number): void {
    if (spread === 0) return
    this.#arrived.set(transfer, [
      ...(this.#arrived.get(transfer) ?? []),
      { chunk, spread: Math.min(MAX_SPREAD, spread) },
    ])
  }

  drop(transfer: Transfer): void {
    this.#undealt.delete(transfer)
    this.#arrived.delete(transfer)
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    for (const [transfer, young] of this.#arrived) this.#share(transfer, young, nowMs)
    if (this.#arrived.size > 0) this.#arrived.clear()
    for (const [transfer, undealt] of this.#undealt)
      if (this.#deal(transfer, undealt, nowMs)) this.#undealt.delete(transfer)
    return this.#undealt.size > 0 ? nowMs + 1 - this.#uploads.spareMs(nowMs) : Infinity
  }

  /** Returns whether dealing is over. What nobody can take is left to be asked for. */
  #deal(transfer: Transfer, undealt: Young[], nowMs: number): boolean {
    const { gauge, uplink } = this.#context
    while (undealt.length > 0 && this.#uploads.spareMs(nowMs) > 0) {
      const { chunk, spread } = undealt.pop() as Young
      const fastest = this.#takers(transfer, chunk).sort(
        (a, b) => gauge.rateOf(b.peer) - gauge.rateOf(a.peer),
      )
      let lacking = FIRST_HOP_CAPACITY * uplink.rate
      const enough = fastest.findIndex(({ peer }) => {
        lacking -= gauge.rateOf(peer)
        return lacking <= 0
      })
      const [holder] = this.#inTurn(enough < 0 ? fastest : fastest.slice(0, enough + 1))
      if (!holder) return true
      this.#uploads.enqueue(transfer, holder, chunk, spread)
    }
    return undealt.length === 0
  }

  /** Chunks that came together go on together, in as few packets as may be. */
  #share(transfer: Transfer, young: Young[], nowMs: number): void {
    const { uplink, gauge } = this.#context
    const affordable = Math.ceil(
      (SHARE_OF_SPARE * this.#uploads.spareMs(nowMs)) / uplink.timeMs(transfer.head.chunkSize),
    )
    const most = Math.max(0, Math.min(affordable, ...young.map(({ spread }) => spread)))
    const takers = this.#inTurn(this.#takers(transfer, (young[0] as Young).chunk)).slice(0, most)
    const total = takers.reduce((sum, { peer }) => sum + gauge.rateOf(peer), 0)
    for (const holder of takers) {
      for (const { chunk, spread } of young.slice(0, this.#uploads.roomFor(holder))) {
        const own = Math.floor(((spread - takers.length) * gauge.rateOf(holder.peer)) / total)
        this.#uploads.enqueue(transfer, holder, chunk, own)
      }
    }
  }

  #takers(transfer: Transfer, { index }: Chunk): Holder[] {
    const { gauge, offerTo } = this.#context
    return [...transfer.holders.values()].filter((holder) => {
      const takesAny = !gauge.isMetered(holder.peer) && offerTo(holder.peer) === 'now'
      return !holder.has[index] && takesAny && this.#uploads.roomFor(holder) > 0
    })
  }

  /** First those that have had least for the speed at which they can pass it on, which counts twice. */
  #inTurn(holders: Holder[]): Holder[] {
    const load = ({ peer, served }: Holder): number => (served + 1) / this.#context.gauge.rateOf(peer) ** 2
    return holders.sort((a, b) => load(a) - load(b))
  }
}
