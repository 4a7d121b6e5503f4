import { HUB, MEMBER } from '../core/overlay/neighbours.ts'
import { type Random, sample, seededRandom } from '../core/random.ts'
import { Line } from './net/flow.ts'
import { Network, type Site } from './net/network.ts'
import type { Agent, Host, Lie } from './protocol.ts'
import type { Scenario } from './scenario.ts'
import { Clock } from './time/clock.ts'

const LIES: Lie[] = ['withhold', 'stall', 'corrupt']

export interface Resident extends Site {
  /** Its place in the profile's classes. The publisher has none. */
  class: number | undefined
  lie: Lie | undefined
  contacts: number[]
  /** Came after the release. */
  late: boolean
  joinedMs: number
  deliveredMs: number | undefined
}

/** Makes a peer's agent. Unlike a Protocol it sees the whole resident, which the baselines are allowed to. */
export type Spawn = (host: Host, resident: Resident) => Agent

/** The peers of one run. All that the seed decides about them is the same whatever the protocol. */
export class World {
  readonly clock = new Clock()
  readonly network: Network
  readonly residents: Resident[] = []
  readonly scenario: Scenario
  readonly #random: Random
  readonly #dialable: Resident[] = []

  constructor(scenario: Scenario) {
    const { peers, profile, nat, liars, tcp, loss } = scenario
    this.scenario = scenario
    this.#random = this.randomFor(-1)
    this.network = new Network({
      clock: this.clock,
      random: this.randomFor(-2),
      tcp,
      loss,
      delayMs: profile.delayMs,
    })
    const [classes, hidden, lying] = [this.#ranks(peers), this.#ranks(peers), this.#ranks(peers)]
    this.#add(undefined, true, undefined)
    for (const [at, rank] of classes.entries()) {
      const lie = (lying[at] ?? 1) < liars ? LIES[at % LIES.length] : undefined
      this.#add(this.#classAt(rank), (hidden[at] ?? 1) >= nat, lie)
    }
    for (const resident of this.residents) this.#chooseContacts(resident)
  }

  /** A stream of its own for each use, so that one use drawing more does not shift another. */
  randomFor(use: number): Random {
    return seededRandom(Math.floor(seededRandom(this.scenario.seed)() * 2 ** 32) + Math.imul(use, 0x2545f491))
  }

  /** This share of the living peers, chosen at random. A fraction of a peer is rounded by chance. */
  choose(share: number): Resident[] {
    const living = this.residents.filter(({ alive, index }) => alive && index > 0)
    return sample(
      living,
      Math.floor(living.length * share + this.#random() * (1 - 1e-9) + 1e-9),
      this.#random,
    )
  }

  /** An honest latecomer. Some of its contacts may have died. */
  addNewcomer(): Resident {
    const resident = this.#add(this.#classAt(this.#random()), this.#random() >= this.scenario.nat, undefined)
    resident.late = true
    this.#chooseContacts(resident)
    return resident
  }

  /** Its dials are held back until `waitMs` after it was added. */
  start(resident: Resident, spawn: Spawn, waitMs = 0): void {
    const { index, contacts, dialable, lie } = resident
    const host: Host = {
      index,
      contacts,
      dialable,
      lie,
      random: this.randomFor(index),
      dial: (peer) => this.clock.at(resident.joinedMs + waitMs, () => this.network.dial(resident, peer)),
      delivered: (payload) => {
        if (payload === 0 && resident.alive) resident.deliveredMs ??= this.clock.nowMs
      },
    }
    resident.agent = spawn(host, resident)
  }

  /** Evenly spaced numbers between 0 and 1 in random order, which give each share its exact count. */
  #ranks(count: number): number[] {
    return sample(
      Array.from({ length: count }, (_, at) => (at + 0.5) / count),
      count,
      this.#random,
    )
  }

  #classAt(rank: number): number {
    const { classes } = this.scenario.profile
    let left = rank
    return classes.findIndex(({ share }, at) => {
      left -= share
      return left < 0 || at === classes.length - 1
    })
  }

  #add(kind: number | undefined, dialable: boolean, lie: Lie | undefined): Resident {
    const { classes, publisherMbps } = this.scenario.profile
    const { upMbps = publisherMbps, downMbps = publisherMbps } = classes[kind ?? -1] ?? {}
    const resident: Resident = {
      index: this.residents.length,
      x: this.#random(),
      y: this.#random(),
      up: new Line(upMbps),
      down: new Line(downMbps),
      class: kind,
      dialable,
      lie,
      contacts: [],
      alive: true,
      late: false,
      joinedMs: this.clock.nowMs,
      deliveredMs: undefined,
      agent: {},
      receivedBytes: 0,
      sentBytes: 0,
    }
    this.residents.push(resident)
    this.network.sites.push(resident)
    if (dialable) this.#dialable.push(resident)
    return resident
  }

  #chooseContacts({ index, contacts }: Resident): void {
    const { dials } = index === 0 ? HUB : MEMBER
    // Among a few peers there may not be enough to choose from.
    for (let tries = 0; contacts.length < dials && tries < 50 * dials; tries++) {
      const other = this.#dialable[Math.floor(this.#random() * this.#dialable.length)]
      const isNew =
        other && other.index !== index && !contacts.includes(other.index) && !other.contacts.includes(index)
      if (isNew) contacts.push(other.index)
    }
  }
}
