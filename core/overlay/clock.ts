/** Timers follow the steady clock, which never jumps. Only expiry follows the wall clock. */
export interface Now {
  steadyMs: number
  wallMs: number
}

/** A neighbour's clock is read with an error of one trip, so a smaller difference is no difference. */
const TOLERANCE_MS = 30_000

/** The time of day as the network has it, so that a wrong local clock cannot expire a live warning. */
export class NetworkClock {
  /** Each neighbour's clock, less our steady one. A step of our wall clock leaves these true. */
  readonly #readings = new Map<string, { offsetMs: number; publisher: boolean }>()
  #offsets: { sorted: number[]; publisher?: number } | undefined
  /** The latest signed time, less our steady clock when it came. */
  #signedOffsetMs = -Infinity

  read(peer: string, timeMs: number, publisher: boolean, now: Now): void {
    this.#readings.set(peer, { offsetMs: timeMs - now.steadyMs, publisher })
    this.#offsets = undefined
  }

  forget(peer: string): void {
    this.#readings.delete(peer)
    this.#offsets = undefined
  }

  /** The steady clock may have stood still in a sleep, which leaves every reading behind. */
  forgetAll(): void {
    this.#readings.clear()
    this.#offsets = undefined
  }

  signed(timeMs: number, now: Now): void {
    this.#signedOffsetMs = timeMs - now.steadyMs
  }

  /** The clock of a neighbouring publisher, or else the lower median of all neighbours' and our own. */
  estimateMs({ steadyMs, wallMs }: Now): number {
    const { sorted, publisher } = this.#offsets ?? this.#sort()
    const middle = sorted.length >>> 1
    const median = Math.min(
      Math.max(wallMs - steadyMs, sorted[middle - 1] ?? -Infinity),
      sorted[middle] ?? Infinity,
    )
    const estimateMs = steadyMs + (publisher ?? median)
    return Math.abs(estimateMs - wallMs) < TOLERANCE_MS ? wallMs : estimateMs
  }

  /** The time that expiry goes by. Neighbours can set it back, but only a signature moves it forward. */
  nowMs(now: Now): number {
    return Math.min(this.estimateMs(now), Math.max(now.wallMs, now.steadyMs + this.#signedOffsetMs))
  }

  #sort(): { sorted: number[]; publisher?: number } {
    const readings = [...this.#readings.values()].sort((a, b) => a.offsetMs - b.offsetMs)
    this.#offsets = {
      sorted: readings.map((reading) => reading.offsetMs),
      publisher: readings.find((reading) => reading.publisher)?.offsetMs,
    }
    return this.#offsets
  }
}
