import type { Flow, Path } from './flow.ts'

/** No packets, windows or loss: a message waits for the uplink, travels, and waits for the downlink. */
export class IdealFlow implements Flow {
  readonly #path: Path
  /** Keeps the order across a partition. */
  #lastArrivalMs = 0
  #closed = false

  constructor(path: Path) {
    this.#path = path
  }

  send(bytes: number, arrived: () => void): void {
    const { clock, from, to, delayMs } = this.#path
    const leftMs = from.up.carry(bytes, clock.nowMs)
    const arrive = (): void => {
      const heldMs = Math.max(this.#path.blockedUntilMs(), this.#lastArrivalMs)
      if (this.#closed || heldMs === Infinity) return
      if (heldMs > clock.nowMs) {
        this.#lastArrivalMs = heldMs
        clock.at(heldMs, arrive)
        return
      }
      clock.at(to.down.carry(bytes, clock.nowMs), arrived)
    }
    clock.at(leftMs + delayMs, arrive)
  }

  close(): void {
    this.#closed = true
  }
}
