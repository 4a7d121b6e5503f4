import type { Uplink } from './uplink.ts'

/** The speed is that of the quickest run of this many chunks, among the latest HISTORY. Guesses. */
const RUN = 6
const HISTORY = 24
const MIN_RUN_MS = 4
/** Chunks this close came in one read, or behind one retransmission. A run cannot start among them. */
const TOGETHER_MS = 0.3
/** Until shown otherwise, a downlink is taken to be this many times its uplink, as on most home lines. */
const USUAL_ASYMMETRY = 4

/** A peer's own downlink, judged by how closely chunks have followed each other. */
export class Downlink {
  readonly #uplink: Uplink
  readonly #arrivals: { atMs: number; total: number }[] = []
  #rate = 0

  constructor(uplink: Uplink) {
    this.#uplink = uplink
  }

  timeMs(bytes: number): number {
    const isKnown = this.#arrivals.length === HISTORY && this.#rate > 0
    return bytes / Math.max(this.#rate, isKnown ? 0 : USUAL_ASYMMETRY * this.#uplink.rate)
  }

  /** Returns whether it came right behind another, in which case the wait was ours and not its sender's. */
  arrived(bytes: number, nowMs: number): boolean {
    const arrivals = this.#arrivals
    const { atMs = -Infinity, total = 0 } = arrivals.at(-1) ?? {}
    if (arrivals.push({ atMs: nowMs, total: total + bytes }) > HISTORY) arrivals.shift()
    this.#rate = 0
    arrivals.forEach((first, at) => {
      const last = arrivals[at + RUN]
      if (!last || (arrivals[at + 1]?.atMs ?? 0) - first.atMs <= TOGETHER_MS) return
      this.#rate = Math.max(
        this.#rate,
        (last.total - first.total) / Math.max(MIN_RUN_MS, last.atMs - first.atMs),
      )
    })
    return (nowMs - atMs) * this.#rate < 1.5 * bytes
  }
}
