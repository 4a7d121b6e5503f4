import type { Random } from '../../core/random.ts'
import type { Clock } from '../time/clock.ts'

/** One direction of a peer's access line, shared by all its connections, first come first served. */
export class Line {
  readonly bytesPerMs: number
  /** When all that it was given will have passed. */
  freeMs = 0
  carriedBytes = 0

  constructor(mbps: number) {
    this.bytesPerMs = mbps * 125
  }

  /** Returns when the last of these bytes has passed. */
  carry(bytes: number, fromMs: number): number {
    this.carriedBytes += bytes
    this.freeMs = Math.max(this.freeMs, fromMs) + bytes / this.bytesPerMs
    return this.freeMs
  }
}

export interface Ends {
  up: Line
  down: Line
}

export interface Path {
  clock: Clock
  random: Random
  from: Ends
  to: Ends
  delayMs: number
  /** The share of packets that vanish on the way. */
  loss: number
  /** Until when nothing gets through: for ever if an end is dead, and 0 if the way is clear. */
  blockedUntilMs(): number
}

/** One direction of a connection: whole messages, in order, or never. */
export interface Flow {
  send(bytes: number, arrived: () => void): void
  close(): void
}
