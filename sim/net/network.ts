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
/** Before those, WebRTC has ICE's check, DTLS with its certificates, and SCTP's four messages, in place of TCP's two. */
const WEBRTC_HANDSHAKE_BYTES = [100, 64, 200, 700, 600, 100, 100, 300, 300, 50, ...HANDSHAKE_BYTES.slice(2)]
const DIAL_TIMEOUT_MS = 5000

/** A machine on the virtual network. */
export interface Machine extends Ends {
  index: number
  x: number
  y: number
  dialable: boolean
  /** Machines of one site can dial each other. */
  site: number
  /** Whether its site can punch holes to others that can. */
  punches: boolean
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
  /** The one-way delay between neighbouring machines and between opposite corners. */
  delayMs: [number, number]
}

/** Machines, and connections between them. */
export class Network {
  readonly machines: Machine[] = []
  /** When a message of more than a packet last arrived anywhere. */
  lastBulkMs = 0
  readonly #options: NetworkOptions
  #partitions: { side: ReadonlySet<number>; untilMs: number }[] = []

  constructor(options: NetworkOptions) {
    this.#options = options
  }

  delayMs(a: Machine, b: Machine): number {
    const [least, most] = this.#options.delayMs
    return least + ((most - least) * Math.hypot(a.x - b.x, a.y - b.y)) / Math.SQRT2
  }

  /** Nothing passes between these machines and the others until then. */
  partition(side: ReadonlySet<number>, untilMs: number): void {
    const partition = { side, untilMs }
    this.#partitions.push(partition)
    this.#options.clock.at(untilMs, () => {
      this.#partitions = this.#partitions.filter((other) => other !== partition)
    })
  }

  kill(machine: Machine): void {
    machine.alive = false
    machine.agent.died?.()
  }

  dial(from: Machine, index: number, path: 'tcp' | 'webrtc' = 'tcp'): void {
    this.#shakeHands(from, index, path, (to, flows) => {
      if (to && flows) this.#connect(from, to, flows, path)
      else from.agent.dialFailed?.(index)
    })
  }

  /** Dials, and hangs up once the other end has answered. */
  probe(from: Machine, index: number, done: (answered: boolean) => void): void {
    this.#shakeHands(from, index, 'tcp', (to) => done(to !== undefined))
  }

  #shakeHands(
    from: Machine,
    index: number,
    path: 'tcp' | 'webrtc',
    done: (to?: Machine, flows?: readonly [Flow, Flow]) => void,
  ): void {
    const { clock } = this.#options
    const to = this.machines[index]
    const isOpen =
      to?.dialable || to?.site === from.site || (path === 'webrtc' && from.punches && to?.punches)
    const flows =
      to && isOpen && from.alive ? ([this.#flow(from, to), this.#flow(to, from)] as const) : undefined
    let open = false
    clock.after(DIAL_TIMEOUT_MS, () => {
      if (open) return
      for (const flow of flows ?? []) flow.close()
      if (from.alive) done()
    })
    const turn = (step: number): void => {
      const bytes = (path === 'webrtc' ? WEBRTC_HANDSHAKE_BYTES : HANDSHAKE_BYTES)[step]
      if (bytes) flows?.[step % 2]?.send(bytes, () => turn(step + 1))
      else if (flows && to && from.alive && to.alive) {
        open = true
        done(to, flows)
      }
    }
    turn(0)
  }

  #flow(from: Machine, to: Machine): Flow {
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

  #connect(caller: Machine, callee: Machine, [out, back]: readonly [Flow, Flow], path: End['path']): void {
    const ends = [
      new End(this, this.#options.clock, caller, out, true),
      new End(this, this.#options.clock, callee, back, false),
    ] as const
    ends[0].other = ends[1]
    ends[1].other = ends[0]
    for (const end of ends) end.path = path
    for (const end of ends) end.machine.agent.linked?.(end)
  }
}

export class End<Message = unknown> implements Link<Message> {
  readonly machine: Machine
  readonly dialled: boolean
  other: End = this
  path: 'tcp' | 'webrtc' = 'tcp'
  readonly #network: Network
  readonly #clock: Clock
  readonly #flow: Flow
  #open = true

  constructor(network: Network, clock: Clock, machine: Machine, flow: Flow, dialled: boolean) {
    this.#network = network
    this.#clock = clock
    this.machine = machine
    this.#flow = flow
    this.dialled = dialled
  }

  get peer(): number {
    return this.other.machine.index
  }

  send(message: unknown, bytes: number): void {
    if (!this.#open || !this.machine.alive) return
    const framed = bytes + FRAME_BYTES * Math.max(1, Math.ceil(bytes / MAX_FRAME_BYTES))
    this.machine.sentBytes += framed
    this.#flow.send(framed, () => this.other.#receive(message, framed))
  }

  /** As a reset does, it drops what is under way. */
  close(): void {
    if (!this.#open) return
    this.#shut()
    this.#clock.after(
      this.#network.delayMs(this.machine, this.other.machine),
      () => this.other.#open && this.other.#shut(),
    )
  }

  #shut(): void {
    this.#open = false
    this.#flow.close()
    if (this.machine.alive) this.machine.agent.unlinked?.(this)
  }

  #receive(message: unknown, bytes: number): void {
    if (!this.#open || !this.machine.alive) return
    this.machine.receivedBytes += bytes
    if (bytes > 1500) this.#network.lastBulkMs = this.#clock.nowMs
    this.machine.agent.received?.(this, message)
  }
}
