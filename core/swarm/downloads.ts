import type { SwarmContext } from './context.ts'
import type { Transfer } from './transfer.ts'
import { Window } from './window.ts'

const DOWNLINK_DELAY_MS = 80
const INITIAL_WINDOW = 8
/** A request this much older than its source's usual answer is repeated elsewhere. */
const PATIENCE = 3
const MIN_PATIENCE_MS = 500
/** A request with no answer at all is forgotten, so that its source can be tried again. */
const REQUEST_TIMEOUT_MS = 10_000
const MAX_RETRY_MS = 2000

interface Source {
  /** How many requests it may hold at once. */
  allowance: number
  /** Its usual time from request to chunk. */
  answerMs: number
  busyUntilMs: number
}

interface Request {
  peer: string
  transfer: Transfer
  index: number
  sentMs: number
  overdueMs: number
  load: number
}

/** The taking half of the swarm: asks the quickest neighbour for the rarest chunk, each about once. */
export class Downloads {
  readonly #context: SwarmContext
  readonly #window = new Window(INITIAL_WINDOW, DOWNLINK_DELAY_MS)
  readonly #sources = new Map<string, Source>()
  #requests: Request[] = []

  constructor(context: SwarmContext) {
    this.#context = context
  }

  arrived(peer: string, transfer: Transfer, index: number, nowMs: number): void {
    const request = this.#requests.find(
      (r) => r.peer === peer && r.transfer === transfer && r.index === index,
    )
    if (!request) return
    this.#requests = this.#requests.filter((other) => other !== request)
    const source = this.#source(peer)
    const tookMs = nowMs - request.sentMs
    const delayMs = tookMs - this.#context.roundTripMs(peer)
    this.#window.delivered(request.load, delayMs)
    source.answerMs += (tookMs - source.answerMs) / 2
    source.allowance =
      delayMs < DOWNLINK_DELAY_MS ? source.allowance + 1 : Math.max(1, source.allowance - 0.5)
  }

  refused(peer: string, transfer: Transfer, indexes: number[], retryMs: number, nowMs: number): void {
    this.#requests = this.#requests.filter(
      (r) => r.peer !== peer || r.transfer !== transfer || !indexes.includes(r.index),
    )
    const source = this.#source(peer)
    source.busyUntilMs = nowMs + Math.min(MAX_RETRY_MS, retryMs)
    source.allowance = Math.max(1, source.allowance - indexes.length)
  }

  forget(peer: string): void {
    this.#sources.delete(peer)
    this.#requests = this.#requests.filter((request) => request.peer !== peer)
  }

  /** Fills the window with requests, earlier transfers first. Returns when to look again. */
  ask(transfers: Transfer[], nowMs: number): number {
    this.#requests = this.#requests.filter((request) => nowMs < request.sentMs + REQUEST_TIMEOUT_MS)
    if (transfers.length === 0) return Infinity
    for (const transfer of transfers) this.#askFor(transfer, nowMs)
    let wakeMs = Infinity
    for (const { overdueMs, sentMs } of this.#requests) {
      wakeMs = Math.min(wakeMs, overdueMs > nowMs ? overdueMs : sentMs + REQUEST_TIMEOUT_MS)
    }
    for (const { busyUntilMs } of this.#sources.values()) {
      if (busyUntilMs > nowMs) wakeMs = Math.min(wakeMs, busyUntilMs)
    }
    return wakeMs
  }

  #askFor(transfer: Transfer, nowMs: number): void {
    const timely = this.#requests.filter((request) => request.overdueMs > nowMs)
    let load = timely.length
    if (load >= this.#window.size) return
    const awaited = new Set(timely.filter((r) => r.transfer === transfer).map((r) => r.index))
    const candidates = [...transfer.holders]
      .filter(([, holder]) => holder.offers.size > 0)
      .map(([peer, holder]) => ({ peer, holder, source: this.#source(peer) }))
      .filter(({ source }) => source.busyUntilMs <= nowMs)
      .sort((a, b) => a.source.answerMs - b.source.answerMs)
    for (const { peer, holder, source } of candidates) {
      const held = this.#requests.filter((request) => request.peer === peer)
      if (held.some((request) => request.overdueMs <= nowMs)) continue
      const chunks: number[] = []
      while (held.length + chunks.length < source.allowance && load < this.#window.size) {
        const index = transfer.choose(holder, (each) => !awaited.has(each), this.#context.random)
        if (index === undefined) break
        const overdueMs = nowMs + Math.max(MIN_PATIENCE_MS, PATIENCE * source.answerMs)
        this.#requests.push({ peer, transfer, index, sentMs: nowMs, overdueMs, load: ++load })
        awaited.add(index)
        chunks.push(index)
      }
      if (chunks.length > 0) this.#context.send(peer, { type: 'want', bundle: transfer.key, chunks })
    }
  }

  #source(peer: string): Source {
    let source = this.#sources.get(peer)
    if (!source) {
      const answerMs = this.#context.roundTripMs(peer) + DOWNLINK_DELAY_MS / 2
      source = { allowance: 2, answerMs, busyUntilMs: 0 }
      this.#sources.set(peer, source)
    }
    return source
  }
}
