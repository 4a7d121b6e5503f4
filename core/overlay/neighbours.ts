import { jitter, type Random } from '../random.ts'
import type { LinkMessage, Send } from '../wire/link.ts'
import { isHub, isLasting, isMesh, type Link, needOf, type Place, speaksPaths, type Way } from './link.ts'

/** When a quiet link is pinged and when it is given up. Guesses, but for the 15 s in which a dead network must be noticed. */
const MESH = { pingMs: 4000, silenceMs: 9000 }
/** The hub pings first, which keeps its readings of the round trips fresh. */
const AT_HUB = { pingMs: 8000, silenceMs: 30_000 }
const AT_LEAF = { pingMs: 10_000, silenceMs: 14_000 }
/** After a sleep, a neighbour has this long to show that its link survived. */
const PROBE_MS = 3000
const UPKEEP_EVERY_MS = 1000
/** How long a peer that is sent on is given to read why. */
const LEAVING_MS = 2000
/** Long enough to catch up on notices and hand over receipts. */
const GUEST_MS = 4000
const BAN_MS = 10 * 60_000
const MAX_BANS = 1024
/** A link may spend this much at once, and earns it back at this rate. An idle one spends under 1 a second. */
const MAX_CREDIT = 4096
const CREDIT_PER_MS = 0.1

/** The places that every peer keeps for hubs, beside all its others. */
export const HUB_PLACES = 64
export const MAX_GUESTS = 512

export interface NeighbourSettings {
  /** How many members this peer dials by itself, within its site and again outside it. */
  dials: number
  /** How many members it gossips with. */
  maxNeighbours: number
  /** How many peers it remembers. */
  maxContacts: number
  /** Whether it dials peers that it hears of, or only those that it was given. */
  discover: boolean
  /** Makes it a hub, which takes this many members in all, and those beyond `maxNeighbours` as leaves. */
  maxCallers?: number
}

/** Eight random dials give sixteen neighbours on average, which stay connected when most of them fail. */
export const MEMBER: NeighbourSettings = { dials: 8, maxNeighbours: 64, maxContacts: 256, discover: true }
/** A publisher starts each dispatch on many paths. It and the relays are the peers that everyone can dial. */
export const HUB = {
  dials: 24,
  // Gossip sends a new notice to all of these before the first chunk can leave.
  maxNeighbours: 24,
  maxContacts: 1024,
  discover: true,
  maxCallers: 12_000,
} satisfies NeighbourSettings

export interface NeighbourOptions extends NeighbourSettings {
  random: Random
  send: Send
  hangUp(peer: string, cause: string): void
  /** Does nothing while a ping to that peer is unanswered. */
  ping(peer: string, nowMs: number): void
  /** Has the link leave by `sendOn`, for want of room. */
  turnAway(link: Link, nowMs: number): void
}

/** Holds the links: gives each a place, and ends those that fall silent or misbehave. */
export class Neighbours {
  /** The neighbours that are neither leaves nor guests here. Unlike those, they are few. */
  readonly near = new Set<Link>()
  readonly leaves = new Set<Link>()
  readonly #guests = new Map<Link, number>()
  /** The leaves that have another way to their warnings. */
  readonly #dispensable = new Set<Link>()
  readonly #pending = new Set<Link>()
  readonly #options: NeighbourOptions
  readonly #links = new Map<string, Link>()
  /** Until when each of these peers is shut out. */
  readonly #bans = new Map<string, number>()
  #upkeepMs = 0

  constructor(options: NeighbourOptions) {
    this.#options = options
  }

  /** Those with whom a link is to last. */
  get all(): Link[] {
    return [...this.near, ...this.leaves].filter(isLasting)
  }

  get pending(): ReadonlySet<Link> {
    return this.#pending
  }

  /** Whether one more member could be a neighbour, and not a leaf. */
  get hasRoom(): boolean {
    const { maxNeighbours, maxCallers = Infinity } = this.#options
    return this.#members < Math.min(maxNeighbours, maxCallers - this.leaves.size)
  }

  get(peer: string): Link | undefined {
    return this.#links.get(peer)
  }

  isBanned(peer: string, nowMs: number): boolean {
    return nowMs < (this.#bans.get(peer) ?? 0)
  }

  /** Undefined if the peer is not to be greeted. */
  linked(peer: string, dialled: boolean, way: Way, nowMs: number): Link | undefined {
    if (this.isBanned(peer, nowMs)) {
      this.#options.hangUp(peer, 'is banned')
      return undefined
    }
    const link: Link = {
      peer,
      dialled,
      path: way.path,
      site: way.site,
      address: way.address,
      state: 'pending',
      role: 'member',
      device: '',
      user: '',
      features: [],
      addresses: [],
      status: undefined,
      place: 'mesh',
      ourPlace: undefined,
      sentUsOn: false,
      heardMs: nowMs,
      deadlineMs: nowMs + (way.path === 'https' ? AT_LEAF : MESH).silenceMs,
      credit: MAX_CREDIT,
      creditMs: nowMs,
    }
    this.#links.set(peer, link)
    this.#pending.add(link)
    return link
  }

  /** Gives a member the best place there is, and returns whether there was one. */
  admit(link: Link, nowMs: number): boolean {
    const place = this.#placeFor(link, nowMs)
    if (!place) return false
    this.#pending.delete(link)
    Object.assign(link, { state: 'neighbour', place })
    if (place === 'guest') this.#guests.set(link, nowMs + GUEST_MS)
    else (place === 'mesh' ? this.near : this.leaves).add(link)
    if (this.#options.maxCallers !== undefined && speaksPaths(link))
      this.#options.send(link.peer, { type: 'place', place })
    this.heard(link, 0, nowMs)
    return true
  }

  /** To be called when a link's status has changed. */
  review(link: Link): void {
    const hasOthers = link.place === 'leaf' && ['swarm', 'spare'].includes(needOf(link))
    if (hasOthers) this.#dispensable.add(link)
    else this.#dispensable.delete(link)
  }

  /** Says why, and hangs up once that can have been read. */
  sendOn(link: Link, why: LinkMessage<'full' | 'refused'>, nowMs: number): void {
    this.#vacate(link)
    Object.assign(link, { state: 'leaving', deadlineMs: nowMs + LEAVING_MS })
    this.#options.send(link.peer, why)
  }

  unlinked(link: Link): void {
    this.#vacate(link)
    this.#links.delete(link.peer)
  }

  ban(peer: string, cause: string, nowMs: number): void {
    for (const oldest of this.#bans.keys()) if (this.#bans.size >= MAX_BANS) this.#bans.delete(oldest)
    this.#bans.set(peer, nowMs + BAN_MS)
    this.#options.hangUp(peer, cause)
  }

  /** Notes a sign of life and charges for it. Returns false once the peer has outspent its credit. */
  heard(link: Link, cost: number, nowMs: number): boolean {
    link.heardMs = nowMs
    if (link.state === 'neighbour') link.deadlineMs = nowMs + timesOf(link).silenceMs
    link.credit = Math.min(MAX_CREDIT, link.credit + (nowMs - link.creditMs) * CREDIT_PER_MS) - cost
    link.creditMs = nowMs
    return link.credit >= 0
  }

  /** After a sleep or a long stall, no link can be taken for alive, nor for dead. */
  probe(nowMs: number): void {
    for (const link of this.#links.values()) {
      // Thousands of leaves could not all answer in that time, and will ping by themselves.
      link.deadlineMs = nowMs + (link.place === 'mesh' ? PROBE_MS : AT_HUB.silenceMs)
      if (this.near.has(link)) this.#options.ping(link.peer, nowMs)
    }
    this.#upkeepMs = 0
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    if (nowMs < this.#upkeepMs) return this.#upkeepMs
    const { hangUp, ping, turnAway, random } = this.#options
    for (const [link, untilMs] of this.#guests) if (nowMs >= untilMs) turnAway(link, nowMs)
    for (const link of this.#links.values()) {
      if (nowMs >= link.deadlineMs) hangUp(link.peer, 'fell silent')
      else if (link.state === 'neighbour' && nowMs >= link.heardMs + timesOf(link).pingMs)
        ping(link.peer, nowMs)
    }
    this.#upkeepMs = nowMs + jitter(UPKEEP_EVERY_MS, random)
    return this.#upkeepMs
  }

  get #members(): number {
    let count = 0
    for (const link of this.near) if (!isHub(link)) count++
    return count
  }

  #placeFor(link: Link, nowMs: number): Place | undefined {
    const { maxCallers, turnAway } = this.#options
    const members = this.#members
    if (link.dialled || this.hasRoom || (isHub(link) && this.near.size - members < HUB_PLACES)) return 'mesh'
    if (maxCallers === undefined) return undefined
    if (members + this.leaves.size < maxCallers) return 'leaf'
    if (link.features.includes('connected')) return undefined
    for (const other of this.#dispensable) {
      turnAway(other, nowMs)
      return 'leaf'
    }
    // One of the first release would take a visit for a success, and call again at once.
    return speaksPaths(link) && this.#guests.size < MAX_GUESTS ? 'guest' : undefined
  }

  #vacate(link: Link): void {
    for (const places of [this.#pending, this.near, this.leaves, this.#guests, this.#dispensable])
      places.delete(link)
  }
}

function timesOf(link: Link): typeof MESH {
  if (link.place !== 'mesh') return AT_HUB
  return isMesh(link) && link.path !== 'https' ? MESH : AT_LEAF
}
