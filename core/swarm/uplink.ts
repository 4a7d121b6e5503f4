/** The estimate is the best of this many recent samples. A guess. */
const SAMPLES = 16
/** Most of a hub's chunks go to connections in slow start, whose late confirmations prove little. */
const HUB_SAMPLES = 128
/** Keeps the jitter of timers from passing for infinite speed. */
const MIN_SAMPLE_MS = 0.5
/** How far back a confirmation is compared with earlier sends. */
const HISTORY = 64
/** Sending a little faster than proven finds out whether more is possible. At 1.4 the queues cost more than that gains. */
const EAGER_PACE = 1.15
/** At 1.05 a notice takes twice as long beside a large bundle, and at 0.8 the estimate decays. */
const GENTLE_PACE = 0.95
/** When all of the latest few confirmations are later than this, the cause is our own queue. */
const LATENESS_SAMPLES = 4
const MAX_NOISE_MS = 50

/** 100 Mbit/s. */
const MAX_GUESSED_RATE = 12_500

/** A place in the stream of everything sent. */
export interface Departure {
  sentMs: number
  /** When it was expected to have left. */
  dueMs: number
  /** All bytes sent before it, and up to its end. */
  start: number
  end: number
}

/**
 * A peer's own uplink, whose speed it is never told. Sends pass it in order, so when one is known to
 * have left, so have all before it: each confirmation proves a least speed. Pacing by the best recent
 * proof keeps the line busy and its queue short, so that a notice does not wait behind chunks.
 */
export class Uplink {
  /** 1 Mbit/s. All rates are in bytes a millisecond. */
  static readonly UNKNOWN_RATE = 125
  rate = Uplink.UNKNOWN_RATE
  /** Set while sending what is not worth delaying a notice for. */
  gentle = false
  /** How late even the best recent confirmation was. A burst must outlast that to prove a higher speed. */
  noiseMs = 0
  readonly #maxSamples: number
  readonly #samples: number[] = []
  readonly #history: Departure[] = []
  readonly #latenessMs: number[] = []
  #sentBytes = 0
  #freeMs = 0

  constructor(isHub = false) {
    this.#maxSamples = isHub ? HUB_SAMPLES : SAMPLES
  }

  get isMeasured(): boolean {
    return this.#samples.length > 0
  }

  /** How long until all that was sent has left, by the estimate. */
  backlogMs(nowMs: number): number {
    return Math.max(0, this.#freeMs - nowMs)
  }

  timeMs(bytes: number): number {
    const pace = this.gentle || this.noiseMs >= MAX_NOISE_MS ? GENTLE_PACE : EAGER_PACE
    return bytes / (this.rate * pace)
  }

  sent(bytes: number, nowMs: number): Departure {
    const start = this.#sentBytes
    this.#sentBytes += bytes
    this.#freeMs = Math.max(this.#freeMs, nowMs) + this.timeMs(bytes)
    const departure = { sentMs: nowMs, dueMs: this.#freeMs, start, end: this.#sentBytes }
    if (this.#history.push(departure) > HISTORY) this.#history.shift()
    return departure
  }

  /** The departure had left by `leftMs`. */
  confirmed(departure: Departure, leftMs: number): void {
    if (this.#latenessMs.push(leftMs - departure.dueMs) > LATENESS_SAMPLES) this.#latenessMs.shift()
    this.noiseMs = Math.max(0, Math.min(MAX_NOISE_MS, ...this.#latenessMs))
    let proven = 0
    for (const { sentMs, start } of [departure, ...this.#history]) {
      proven = Math.max(proven, (departure.end - start) / Math.max(MIN_SAMPLE_MS, leftMs - sentMs))
    }
    // Sooner than the round trip allows proves no speed, since that was measured too long. Keeping the
    // old estimate would leave a fast line slow for good, so it is doubled until there is a proof.
    this.observed(
      leftMs > departure.sentMs ? proven : Math.min(2 * this.rate, Math.max(this.rate, MAX_GUESSED_RATE)),
      1,
    )
    let freeMs = leftMs + this.timeMs(this.#sentBytes - departure.end)
    for (const { sentMs, start } of this.#history)
      freeMs = Math.max(freeMs, sentMs + this.timeMs(this.#sentBytes - start))
    this.#freeMs = Math.min(this.#freeMs, freeMs)
  }

  observed(bytes: number, tookMs: number): void {
    if (this.#samples.push(bytes / Math.max(MIN_SAMPLE_MS, tookMs)) > this.#maxSamples) this.#samples.shift()
    this.rate = Math.max(...this.#samples)
  }
}
