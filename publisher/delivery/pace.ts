import { backOffMs } from '../../core/back-off.ts'

/** One refused request among many is no reason to stop. A guess. */
const FAILURES_BEFORE_REST = 3
/** Short at the most, so that a gateway that has come back is found soon. */
const REST = { firstMs: 250, maxMs: 15_000 }
const MAX_ASKED_REST_MS = 60_000
/** How much unused rate may be saved up. */
const BURST_S = 0.1

/** How fast one gateway may be fed: its rate limit, and a rest that doubles while it fails or throttles. */
export class Pace {
  readonly #rate: number
  readonly #window: number
  #credit = 1
  #creditedMs: number
  #failures = 0
  #rests = 0
  #restUntilMs = 0
  #probing = false

  constructor({ rate, window }: { rate: number; window: number }, nowMs: number) {
    this.#rate = rate
    this.#window = window
    this.#creditedMs = nowMs
  }

  /** Failing or throttled, until it takes a message again. */
  get troubled(): boolean {
    return this.#rests > 0
  }

  /** How many more deliveries may start now. A troubled gateway is tried with one. */
  room(inFlight: number, nowMs: number): number {
    if (nowMs < this.#restUntilMs || this.#probing) return 0
    const earned = ((nowMs - this.#creditedMs) / 1000) * this.#rate
    this.#credit = Math.min(this.#credit + earned, Math.max(1, this.#rate * BURST_S))
    this.#creditedMs = nowMs
    return Math.max(
      0,
      Math.min(this.#window - inFlight, Math.floor(this.#credit), this.troubled ? 1 : Infinity),
    )
  }

  /** Until rate and rest allow the next. */
  waitMs(nowMs: number): number {
    return Math.max(0, this.#restUntilMs - nowMs, ((1 - this.#credit) / this.#rate) * 1000)
  }

  spend(segments: number): void {
    this.#credit -= segments
    this.#probing = this.troubled
  }

  refund(segments: number): void {
    this.#credit += segments
  }

  /** Called for every attempt, however it went. */
  landed(): void {
    this.#probing = false
  }

  /** One that ends during a rest began before it, and does not show that the trouble is over. */
  succeeded(nowMs: number): void {
    if (nowMs >= this.#restUntilMs) this.recover()
  }

  recover(): void {
    this.#failures = 0
    this.#rests = 0
    this.#restUntilMs = 0
  }

  failed(nowMs: number): void {
    if (++this.#failures >= FAILURES_BEFORE_REST) this.rest(nowMs)
  }

  /** A whole window that fails at once counts as one failure. */
  rest(nowMs: number, askedMs?: number): void {
    if (nowMs < this.#restUntilMs) return
    const restMs = backOffMs(++this.#rests, REST)
    this.#restUntilMs = nowMs + Math.min(askedMs ?? restMs, MAX_ASKED_REST_MS)
  }
}
