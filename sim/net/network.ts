import type { Random } from '../../core/random.ts'
import type { Agent, Link } from '../protocol.ts'
import type { Clock } from '../time/clock.ts'
import type { Ends, Flow, Path } from './flow.ts'
import { IdealFlow } from './ideal.ts'
import { RenoFlow } from './reno.ts'

const TCP_MODELS = { reno: RenoFlow, ideal: IdealFlow }

/** A yamux header, and Noise's length and authenticator, for each frame of at most 64 KiB. */
const FRAME_BYTES = 12 + 2 + 16
export const MAX_FRAME_BYTES = 65_507
/** The turns of TCP's handshake, protocol selection, Noise XX with its identities, and a first stream. */
const HANDSHAKE_BYTES = [1, 1, 28, 28, 34, 218, 280, 150]
const DIAL_TIMEOUT_MS = 5000

/** A machine on the virtual network. */
export interface Site extends Ends {
  index: number
  x: number
  y: number
  dialable: boolean
  alive: boolean
  agent: Agent
  /** Messages with their framing, without TCP's headers and repeats. */
  receivedBytes: number
  sentBytes: number
}

export interface NetworkOptions {
  clock: Clock
  random: Random
  tcp: keyof typeof TCP_MODELS
  loss: number
  /** The one-way delay between neighbouring sites and between opposite corners. */
  delayMs: [number, number]
}

/** Sites, and connections between them. */
export class Network {
  readonly sites: Site[] = []
  /** When a message of more than a packet last arrived anywhere. */
  lastBulkMs = 0
  readonly #options: NetworkOptions
  #partitions: { side: ReadonlySet<number>; untilMs: number }[] = []

  constructor(options: NetworkOptions) {
    this.#options = options
  }

  delayMs(a: Site, b: Site): number {
    const [least, most] = this.#options.delayMs
    return least + ((most - least) * Math.hypot(a.x - b.x, a.y - b.y)) / Math.SQRT2
  }

  /** Nothing passes between these sites and the others until then. */
  partition(side: ReadonlySet<number>, untilMs: number): void {
    const partition = { side, untilMs }
    this.#partitions.push(partition)
    this.#options.clock.at(untilMs, () => {
      this.#partitions = this.#partitions.filter((other) => other !== partition)
    })
  }

  kill(site: Site): void {
    site.alive = false
    site.agent.died?.()
  }

  dial(from: Site, index: number): void {
    const { clock } = this.#options
    const to = this.sites[index]
    const flows =
      to?.dialable && from.alive ? ([this.#flow(from, to), this.#flow(to, from)] as const) : undefined
    let open = false
    clock.after(DIAL_TIMEOUT_MS, () => {
      if (open) return
      for (const flow of flows ?? []) flow.close()
      if (from.alive) from.agent.dialFailed?.(index)
    })
    const turn = (step: number): void => {
      const bytes = HANDSHAKE_BYTES[step]
      if (bytes) flows?.[step % 2]?.send(bytes, () => turn(step + 1))
      else if (flows && to && from.alive && to.alive) {
        open = true
        this.#connect(from, to, flows)
      }
    }
    turn(0)
  }

  #flow(from: Site, to: Site): Flow {
    const { clock, random, loss, tcp } = this.#options
    const blockedUntilMs = (): number => {
      let untilMs = from.alive && to.alive ? 0 : Infinity
      for (const each of this.#partitions) {
        if (each.side.has(from.index) !== each.side.has(to.index)) untilMs = Math.max(untilMs, each.untilMs)
      }
      return untilMs
    }
    const path: Path = { clock, random, loss, from, to, delayMs: this.delayMs(from, to), blockedUntilMs }
    return new TCP_MODELS[tcp](path)
  }

  #connect(caller: Site, callee: Site, [out, back]: readonly [Flow, Flow]): void {
    const ends = [
      new End(this, this.#options.clock, caller, out, true),
      new End(this, this.#options.clock, callee, back, false),
    ] as const
    ends[0].other = ends[1]
    ends[1].other = ends[0]
    for (const end of ends) end.site.agent.linked?.(end)
  }
}

class End implements Link {
  readonly site: Site
  readonly dialled: boolean
  other: End = this
  readonly #network: Network
  readonly #clock: Clock
  readonly #flow: Flow
  #open = true

  constructor(network: Network, clock: Clock, site: Site, flow: Flow, dialled: boolean) {
    this.#network = network
    this.#clock = clock
    this.site = site
    this.#flow = flow
    this.dialled = dialled
  }

  get peer(): number {
    return this.other.site.index
  }

  send(message: unknown, bytes: number): void {
    if (!this.#open || !this.site.alive) return
    const framed = bytes + FRAME_BYTES * Math.max(1, Math.ceil(bytes / MAX_FRAME_BYTES))
    this.site.sentBytes += framed
    this.#flow.send(framed, () => this.other.#receive(message, framed))
  }

  /** As a reset does, it drops what is under way. */
  close(): void {
    if (!this.#open) return
    this.#shut()
    this.#clock.after(
      this.#network.delayMs(this.site, this.other.site),
      () => this.other.#open && this.other.#shut(),
    )
  }

  #shut(): void {
    this.#open = false
    this.#flow.close()
    if (this.site.alive) this.site.agent.unlinked?.(this)
  }

  #receive(message: unknown, bytes: number): void {
    if (!this.#open || !this.site.alive) return
    this.site.receivedBytes += bytes
    if (bytes > 1500) this.#network.lastBulkMs = this.#clock.nowMs
    this.site.agent.received?.(this, message)
  }
}
