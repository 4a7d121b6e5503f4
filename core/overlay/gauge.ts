import { backOffMs } from '../back-off.ts'
import type { Measurements } from '../swarm/context.ts'
import { type Departure, Uplink } from '../swarm/uplink.ts'
import type { LinkMessage, Send } from '../wire/link.ts'
import type { Now } from './clock.ts'

/** Stands until the first ping is answered. */
const UNKNOWN_ROUND_TRIP_MS = 100
/** A link's first ping meets the rush of joining, so a second follows. */
const SECOND_PING_MS = 700
/** Fits TCP's first window, so that its time is the line's and not slow start's. */
const PADDING = new Uint8Array(8192)
const NO_PADDING = new Uint8Array()
/** The uplink is measured against this many neighbours, one after another, and again this often. */
const PROBES = 3
const PROBE_EVERY_MS = 3_600_000
/** A hub's first probes meet the rush of all its callers, so it makes more, ever more rarely. */
const HUB_PROBES = { firstMs: 1000, maxMs: PROBE_EVERY_MS }
/** No neighbour is believed to send more bytes a millisecond than this, which is 100 Mbit/s. */
const MAX_CLAIMED_RATE = 12_500
const MAX_LAG_MS = 1000
/** At 0.7 a busy host takes itself for idle between two slow turns. */
const LAG_DECAY = 0.85
const BUSY_LAG_MS = 5
/** A busy host looks again this often, since what it puts off is due as soon as it has time. */
const BUSY_POLL_MS = 10

interface Reading {
  ping: { sentMs: number; padded: boolean; behind?: Departure } | undefined
  pongs: number
  roundTripMs: number
  /** Its word for its own uplink, in bytes a millisecond. */
  rate: number
  metered: boolean
  /** What it last heard of ours. */
  toldRate: number
  dueMs: number
}

/** Measures, while all is quiet, what the swarm will need to know at once: round trips and uplinks. */
export class Gauge implements Measurements {
  readonly uplink: Uplink
  lagMs = 0
  readonly #send: Send
  readonly #metered: boolean
  readonly #isHub: boolean
  readonly #readings = new Map<string, Reading>()
  /** A link between a hub and its leaf is read, but costs no pings and probes of its own beyond the first. */
  readonly #mesh = new Map<string, Reading>()
  #probed = new Set<string>()
  #probesMs = 0
  #rounds = 0
  #wakeMs = Infinity

  constructor(send: Send, metered: boolean, isHub: boolean) {
    this.uplink = new Uplink(isHub)
    this.#isHub = isHub
    this.#metered = metered
    this.#send = send
  }

  get isBusy(): boolean {
    return this.lagMs > BUSY_LAG_MS
  }

  roundTripMs(peer: string): number {
    const reading = this.#readings.get(peer)
    return reading?.pongs ? reading.roundTripMs : UNKNOWN_ROUND_TRIP_MS
  }

  isMetered(peer: string): boolean {
    return this.#readings.get(peer)?.metered ?? true
  }

  rateOf(peer: string): number {
    return this.#readings.get(peer)?.rate || Uplink.UNKNOWN_RATE
  }

  /** A timer that fires late shows how long this host takes to get round to anything. */
  wokeLate(byMs: number): void {
    this.lagMs = Math.min(MAX_LAG_MS, Math.max(byMs, this.lagMs * LAG_DECAY))
  }

  linked(peer: string, inMesh: boolean, nowMs: number): void {
    const reading = {
      ping: undefined,
      pongs: 0,
      roundTripMs: Infinity,
      rate: 0,
      metered: true,
      toldRate: 0,
      dueMs: Infinity,
    }
    this.#readings.set(peer, reading)
    if (inMesh) this.#mesh.set(peer, reading)
    this.ping(peer, nowMs)
  }

  /** The link has turned out to be a leaf's. */
  spare(peer: string): void {
    if (this.#mesh.delete(peer)) this.#wakeMs = 0
  }

  unlinked(peer: string): void {
    this.#readings.delete(peer)
    this.spare(peer)
  }

  /** Its answer shows that the departure which it is sent `behind` has left. */
  ping(peer: string, nowMs: number, padded = false, behind?: Departure): void {
    const reading = this.#readings.get(peer)
    if (!reading || reading.ping) return
    reading.ping = { sentMs: nowMs, padded, behind }
    reading.dueMs = Infinity
    this.#send(peer, { type: 'ping', ...this.#tell(reading), padding: padded ? PADDING : NO_PADDING })
  }

  pinged(peer: string, ping: LinkMessage<'ping'>, { wallMs }: Now): void {
    const reading = this.#note(peer, ping)
    if (reading) this.#send(peer, { type: 'pong', ...this.#tell(reading), timeMs: Math.floor(wallMs) })
  }

  ponged(peer: string, pong: LinkMessage<'pong'>, nowMs: number): void {
    const reading = this.#note(peer, pong)
    if (!reading?.ping) return
    const tookMs = nowMs - reading.ping.sentMs
    if (reading.ping.padded) {
      // A probe that beats the round trip shows that to have been measured in a rush, and is made again.
      if (tookMs > reading.roundTripMs - 1) this.uplink.observed(PADDING.length, tookMs - reading.roundTripMs)
      else this.#probed.delete(peer)
    }
    if (reading.ping.behind && tookMs > reading.roundTripMs)
      this.uplink.confirmed(reading.ping.behind, nowMs - reading.roundTripMs)
    reading.roundTripMs = Math.min(reading.roundTripMs, tookMs)
    reading.ping = undefined
    if (++reading.pongs === 1) reading.dueMs = nowMs + SECOND_PING_MS
    if (this.#mesh.has(peer)) this.#wakeMs = 0
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    if (nowMs >= this.#wakeMs) this.#measure(nowMs)
    return Math.min(this.#wakeMs, this.isBusy ? nowMs + BUSY_POLL_MS : Infinity)
  }

  #measure(nowMs: number): void {
    if (nowMs >= this.#probesMs) {
      this.#probed = new Set()
      this.#probesMs = nowMs + (this.#isHub ? backOffMs(++this.#rounds, HUB_PROBES) : PROBE_EVERY_MS)
    }
    const readings = [...this.#mesh]
    // A probe shows no more than its reader's line takes.
    if (this.#isHub) readings.sort(([, a], [, b]) => b.rate - a.rate)
    const probing = readings.some(([, { ping }]) => ping?.padded)
    const [next] =
      readings.find(
        ([peer, { pongs, ping, metered }]) =>
          pongs >= 2 && !ping && !metered && !this.#metered && !this.#probed.has(peer),
      ) ?? []
    if (next && !probing && this.#probed.size < PROBES) {
      this.#probed.add(next)
      this.ping(next, nowMs, true)
    }
    const measured = !probing && (this.#probed.size >= PROBES || !next) && this.uplink.isMeasured
    this.#wakeMs = this.#isHub ? this.#probesMs : Infinity
    for (const [peer, reading] of readings) {
      if (nowMs >= reading.dueMs || (measured && reading.toldRate === 0 && reading.pongs >= 2))
        this.ping(peer, nowMs)
      if (!reading.ping) this.#wakeMs = Math.min(this.#wakeMs, reading.dueMs)
    }
  }

  #note(peer: string, { uplink, metered }: LinkMessage<'ping' | 'pong'>): Reading | undefined {
    const reading = this.#readings.get(peer)
    if (reading) Object.assign(reading, { metered, rate: Math.min(MAX_CLAIMED_RATE, uplink / 1000) })
    return reading
  }

  #tell(reading: Reading): { uplink: number; metered: boolean } {
    reading.toldRate = this.uplink.isMeasured ? Math.ceil(this.uplink.rate * 1000) : 0
    return { uplink: reading.toldRate, metered: this.#metered }
  }
}
