import { HUB, MEMBER } from '../core/overlay/neighbours.ts'
import { type Random, sample, seededRandom } from '../core/random.ts'
import { Line } from './net/flow.ts'
import { type Machine, Network } from './net/network.ts'
import type { Agent, Host, Lie } from './protocol.ts'
import type { Scenario } from './scenario.ts'
import { Clock } from './time/clock.ts'

const LIES: Lie[] = ['withhold', 'stall', 'corrupt']
/** Of the sites that cannot punch holes, every fourth gets UDP out, and learns the truth only by trying. A guess. */
const TRIES_IN_VAIN_EVERY = 4

export interface Resident extends Machine {
  /** Its place in the profile's classes. A hub has none. */
  class: number | undefined
  lie: Lie | undefined
  contacts: number[]
  /** Came after the release. */
  late: boolean
  joinedMs: number
  deliveredMs: number | undefined
}

/** What the production code asks of a host, beyond what any protocol may. */
export interface FullHost extends Host {
  /** The publisher and the relays, which every device knows from its login. */
  readonly hubs: number[]
  /** False where UDP is blocked. */
  readonly hearsStun: boolean
  roundTripMs(peer: number): number
  /** Ends in `linked` or `dialFailed`. */
  punch(peer: number): void
  probe(peer: number, done: (answered: boolean) => void): void
}

/** Makes a peer's agent. Unlike a Protocol it sees the whole resident, which the baselines are allowed to. */
export type Spawn = (host: FullHost, resident: Resident) => Agent

/** The peers of one run. All that the seed decides about them is the same whatever the protocol. */
export class World {
  readonly clock = new Clock()
  readonly network: Network
  readonly residents: Resident[] = []
  readonly scenario: Scenario
  readonly #random: Random
  readonly #dialable: Resident[] = []
  readonly #hubs = [0]
  /** Whether each site can punch holes, and where it lies once it has a resident. */
  readonly #sites: { punches: boolean; at?: { x: number; y: number } }[]
  #behindNat = 0

  constructor(scenario: Scenario) {
    const { peers, profile, nat, liars, tcp, loss, relays, punch } = scenario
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
    const sites = scenario.sites ?? Math.max(1, hidden.filter((rank) => rank < nat).length)
    this.#sites = this.#ranks(sites, this.randomFor(-5)).map((rank) => ({ punches: rank < punch }))
    this.#add(undefined, true, undefined)
    for (const [at, rank] of classes.entries()) {
      const lie = (lying[at] ?? 1) < liars ? LIES[at % LIES.length] : undefined
      this.#add(this.#classAt(rank), (hidden[at] ?? 1) >= nat, lie)
    }
    for (let relay = 0; relay < relays; relay++) this.#hubs.push(this.#add(undefined, true, undefined).index)
    for (const resident of this.residents) this.#chooseContacts(resident)
  }

  /** A stream of its own for each use, so that one use drawing more does not shift another. */
  randomFor(use: number): Random {
    return seededRandom(Math.floor(seededRandom(this.scenario.seed)() * 2 ** 32) + Math.imul(use, 0x2545f491))
  }

  /** This share of the living peers, chosen at random. A fraction of a peer is rounded by chance. */
  choose(share: number): Resident[] {
    const living = this.residents.filter((each) => each.alive && each.class !== undefined)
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
    const { index, contacts, dialable, lie, site, punches } = resident
    const { network } = this
    const host: FullHost = {
      hubs: this.#hubs,
      hearsStun: punches || site % TRIES_IN_VAIN_EVERY === 0,
      roundTripMs: (peer) => 2 * network.delayMs(resident, this.residents[peer] ?? resident),
      punch: (peer) => network.dial(resident, peer, 'webrtc'),
      probe: (peer, done) => network.probe(resident, peer, done),
      index,
      contacts,
      dialable,
      lie,
      random: this.randomFor(index),
      dial: (peer) => this.clock.at(resident.joinedMs + waitMs, () => network.dial(resident, peer)),
      delivered: (payload) => {
        if (payload === 0 && resident.alive) resident.deliveredMs ??= this.clock.nowMs
      },
    }
    resident.agent = spawn(host, resident)
  }

  /** Evenly spaced numbers between 0 and 1 in random order, which give each share its exact count. */
  #ranks(count: number, random = this.#random): number[] {
    return sample(
      Array.from({ length: count }, (_, at) => (at + 0.5) / count),
      count,
      random,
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
      site: -1 - this.residents.length,
      punches: true,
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
    if (!dialable) this.#house(resident)
    this.residents.push(resident)
    this.network.machines.push(resident)
    if (dialable) this.#dialable.push(resident)
    return resident
  }

  /** Sites take residents in turn. Where each is to be alone, a latecomer's is like an earlier one, but new. */
  #house(resident: Resident): void {
    const turn = this.#behindNat++
    const site = this.#sites[turn % this.#sites.length] ?? { punches: false }
    const isShared = this.scenario.sites !== undefined
    if (isShared) site.at ??= { x: resident.x, y: resident.y }
    Object.assign(resident, site.at, {
      site: isShared ? turn % this.#sites.length : turn,
      punches: site.punches,
    })
  }

  #chooseContacts({ index, contacts }: Resident): void {
    const { dials } = this.#hubs.includes(index) ? HUB : MEMBER
    // Among a few peers there may not be enough to choose from.
    for (let tries = 0; contacts.length < dials && tries < 50 * dials; tries++) {
      const other = this.#dialable[Math.floor(this.#random() * this.#dialable.length)]
      const isNew =
        other && other.index !== index && !contacts.includes(other.index) && !other.contacts.includes(index)
      if (isNew) contacts.push(other.index)
    }
  }
}
