import { Alarm } from '../time/clock.ts'
import type { Ends, Flow, Line, Path } from './flow.ts'

/** Ethernet's 1,500 bytes, less IPv4 and TCP with timestamps. */
const SEGMENT_BYTES = 1448
export const HEADER_BYTES = 52
/** RFC 6928, in segments. */
const INITIAL_WINDOW = 10
/** RFC 6298 for the first timeout, and Linux for the least. */
const FIRST_TIMEOUT_MS = 1000
const MIN_TIMEOUT_MS = 200
const MAX_TIMEOUT_MS = 60_000
/** A segment is lost once this many later ones have arrived (RFC 5681), or all later ones (RFC 5827). */
const LATER_SEGMENTS = 3
/** A line drops what would wait longer than this, but always holds a few packets. Guesses at a home router. */
const BUFFER_MS = 250
const MIN_BUFFER_BYTES = 32 * 1500

interface Segment {
  start: number
  end: number
  received: boolean
}

interface Transmission {
  segment: Segment
  serial: number
  sentMs: number
}

/** TCP Reno with selective acknowledgements, packet by packet. Both ends of one direction. */
export class RenoFlow implements Flow {
  readonly #path: Path
  readonly #timeout: Alarm
  /** Where in the byte stream each undelivered message ends. */
  readonly #messages: { end: number; arrived(): void }[] = []
  /** The segments that the receiver has not yet got in order. */
  readonly #undelivered: Segment[] = []
  #inFlight: Transmission[] = []
  #lost: Segment[] = []
  #writtenBytes = 0
  #sentBytes = 0
  #serial = 0
  #window = INITIAL_WINDOW
  #threshold = Infinity
  /** Losses up to this serial belong to a window that was already halved. */
  #recoverySerial = 0
  #roundTripMs: number | undefined
  #variationMs = 0
  #backoff = 1
  #lastSentMs = 0
  #unacknowledged = 0
  #closed = false

  constructor(path: Path) {
    this.#path = path
    this.#timeout = new Alarm(path.clock, () => this.#timedOut())
  }

  send(bytes: number, arrived: () => void): void {
    // RFC 5681, 4.1: a connection that was idle starts cold.
    const idle = this.#inFlight.length === 0 && this.#path.clock.nowMs - this.#lastSentMs > this.#timeoutMs
    if (idle) this.#window = Math.min(this.#window, INITIAL_WINDOW)
    this.#writtenBytes += bytes
    this.#messages.push({ end: this.#writtenBytes, arrived })
    this.#fill()
  }

  close(): void {
    this.#closed = true
    this.#timeout.set(Infinity)
  }

  get #timeoutMs(): number {
    if (this.#roundTripMs === undefined) return FIRST_TIMEOUT_MS
    return this.#roundTripMs + Math.max(MIN_TIMEOUT_MS, 4 * this.#variationMs)
  }

  #fill(): void {
    const { clock } = this.#path
    while (!this.#closed && this.#inFlight.length + 1 <= this.#window) {
      const segment = this.#lost.shift() ?? this.#nextSegment()
      if (!segment) break
      const transmission = { segment, serial: ++this.#serial, sentMs: clock.nowMs }
      const last =
        this.#inFlight.push(transmission) + 1 > this.#window ||
        (this.#sentBytes === this.#writtenBytes && segment.end === this.#sentBytes)
      this.#lastSentMs = clock.nowMs
      this.#travel(this.#path.from, this.#path.to, segment.end - segment.start, () =>
        this.#received(transmission, last),
      )
      if (!this.#timeout.isSet)
        this.#timeout.set(clock.nowMs + Math.min(MAX_TIMEOUT_MS, this.#timeoutMs * this.#backoff))
    }
  }

  #nextSegment(): Segment | undefined {
    const start = this.#sentBytes
    if (start === this.#writtenBytes) return undefined
    this.#sentBytes = Math.min(this.#writtenBytes, start + SEGMENT_BYTES)
    const segment = { start, end: this.#sentBytes, received: false }
    this.#undelivered.push(segment)
    return segment
  }

  #travel(from: Ends, to: Ends, payloadBytes: number, arrived: () => void): void {
    const { clock, delayMs, loss, random } = this.#path
    const bytes = payloadBytes + HEADER_BYTES
    if (isFull(from.up, clock.nowMs)) return
    const leftMs = from.up.carry(bytes, clock.nowMs)
    if (loss > 0 && random() < loss) return
    clock.at(leftMs + delayMs, () => {
      if (this.#path.blockedUntilMs() === 0 && !isFull(to.down, clock.nowMs))
        clock.at(to.down.carry(bytes, clock.nowMs), arrived)
    })
  }

  /** The receiver answers every second segment, and at once the last of a burst or one out of order. */
  #received(transmission: Transmission, last: boolean): void {
    if (this.#closed) return
    const inOrder = this.#undelivered[0] === transmission.segment && !this.#undelivered[1]?.received
    transmission.segment.received = true
    if (last || !inOrder || ++this.#unacknowledged >= 2) {
      this.#unacknowledged = 0
      this.#travel(this.#path.to, this.#path.from, 0, () => this.#acknowledged(transmission))
    }
    let deliveredBytes = 0
    while (this.#undelivered[0]?.received) deliveredBytes = this.#undelivered.shift()?.end ?? 0
    while ((this.#messages[0]?.end ?? Infinity) <= deliveredBytes) this.#messages.shift()?.arrived()
  }

  /** Packets are never reordered, so one acknowledgement tells the fate of all that left before it. */
  #acknowledged({ serial, sentMs }: Transmission): void {
    if (this.#closed) return
    const { clock } = this.#path
    this.#measure(clock.nowMs - sentMs)
    const filled = 2 * this.#inFlight.length >= this.#window
    if (this.#lost.length > 0) this.#lost = this.#lost.filter((segment) => !segment.received)
    this.#inFlight = this.#inFlight.filter((each) => {
      if (each.serial > serial) return true
      if (each.segment.received) {
        const growing = filled && each.serial > this.#recoverySerial
        if (growing) this.#window += this.#window < this.#threshold ? 1 : 1 / this.#window
        return false
      }
      if (serial - each.serial < LATER_SEGMENTS && serial < this.#serial) return true
      this.#lost.push(each.segment)
      if (each.serial > this.#recoverySerial) this.#halve()
      return false
    })
    this.#backoff = 1
    this.#timeout.set(this.#inFlight.length > 0 ? clock.nowMs + this.#timeoutMs : Infinity)
    this.#fill()
  }

  #measure(sampleMs: number): void {
    const usualMs = this.#roundTripMs
    this.#variationMs =
      usualMs === undefined ? sampleMs / 2 : 0.75 * this.#variationMs + 0.25 * Math.abs(usualMs - sampleMs)
    this.#roundTripMs = usualMs === undefined ? sampleMs : 0.875 * usualMs + 0.125 * sampleMs
  }

  #halve(): void {
    this.#threshold = Math.max(2, this.#window / 2)
    this.#window = this.#threshold
    this.#recoverySerial = this.#serial
  }

  #timedOut(): void {
    if (this.#backoff === 1) this.#halve()
    this.#window = 1
    this.#backoff *= 2
    this.#lost = [...this.#lost, ...this.#inFlight.map(({ segment }) => segment)].sort(
      (a, b) => a.start - b.start,
    )
    this.#inFlight = []
    this.#fill()
  }
}

function isFull(line: Line, nowMs: number): boolean {
  return line.freeMs - nowMs > Math.max(BUFFER_MS, MIN_BUFFER_BYTES / line.bytesPerMs)
}
