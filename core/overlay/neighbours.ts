import { jitter, type Random, sample } from '../random.ts'
import { type Contact, type LinkMessage, MAX_CONTACTS_PER_MESSAGE, type Send } from '../wire/link.ts'
import { AddressBook } from './address-book.ts'

/** A quiet neighbour is pinged after PING_AFTER_MS and given up after SILENCE_MS. Guesses. */
const PING_AFTER_MS = 4000
const SILENCE_MS = 9000
/** After a sleep, a neighbour has this long to show that its link survived. */
const PROBE_MS = 3000
const UPKEEP_EVERY_MS = 1000
const ASK_EVERY_MS = 5000
/** How long a peer that is sent on is given to read why. */
const GUEST_MS = 2000
const BAN_MS = 10 * 60_000
const MAX_BANS = 1024
/** A link may spend this much at once, and earns it back at this rate. An idle one spends under 1 a second. */
const MAX_CREDIT = 4096
const CREDIT_PER_MS = 0.1

export type NeighbourMessage = LinkMessage<'introduce' | 'contacts' | 'full' | 'refused'>

export interface NeighbourSettings {
  /** How many neighbours this peer dials by itself. */
  dials: number
  /** How many it keeps in all. Further callers are given contacts and sent on. */
  maxNeighbours: number
  /** How many peers it remembers. Newcomers get a random few of these, which keeps the whole graph random. */
  maxContacts: number
  /** Whether it dials peers that it hears of, or only those that it was given. */
  discover: boolean
}

/** Eight random dials give sixteen neighbours on average, which stay connected when most of them fail. */
export const MEMBER: NeighbourSettings = { dials: 8, maxNeighbours: 64, maxContacts: 256, discover: true }
/** A publisher starts each dispatch on many paths. It and the relays are the peers that everyone can dial. */
export const HUB: NeighbourSettings = { dials: 24, maxNeighbours: 512, maxContacts: 16_384, discover: true }

export interface NeighbourOptions extends NeighbourSettings {
  self: string
  random: Random
  send: Send
  dial(contact: Contact): void
  hangUp(peer: string, cause: string): void
  /** Does nothing while a ping to that peer is unanswered. */
  ping(peer: string, nowMs: number): void
}

/** A link starts as `pending`, until its hello has been judged. */
export type LinkState = 'pending' | 'neighbour' | 'guest'

interface Link {
  state: LinkState
  dialled: boolean
  /** When it is hung up on, unless it is a neighbour and is heard again. */
  deadlineMs: number
  credit: number
  creditMs: number
}

/** Keeps a random, bounded set of live neighbours, and replaces those that fall silent. */
export class Neighbours {
  readonly book: AddressBook
  readonly #options: NeighbourOptions
  readonly #links = new Map<string, Link>()
  readonly #dialling = new Set<string>()
  /** Until when each of these peers is shut out. */
  readonly #bans = new Map<string, number>()
  #upkeepMs = 0
  #askMs = 0

  constructor(options: NeighbourOptions) {
    this.#options = options
    this.book = new AddressBook(options.maxContacts, options.random)
  }

  get peers(): string[] {
    return [...this.#links].flatMap(([peer, { state }]) => (state === 'neighbour' ? peer : []))
  }

  /** Whether more neighbours are on their way. */
  get joining(): boolean {
    return this.#dialling.size > 0 || [...this.#links.values()].some(({ state }) => state === 'pending')
  }

  stateOf(peer: string): LinkState | undefined {
    return this.#links.get(peer)?.state
  }

  learn(contacts: Contact[], source: 'pinned' | 'itself' | 'hearsay'): void {
    if (source !== 'pinned' && !this.#options.discover) return
    for (const contact of contacts) if (contact.peer !== this.#options.self) this.book.add(contact, source)
    this.#upkeepMs = 0
  }

  /** Returns whether the peer is to be greeted. */
  linked(peer: string, dialled: boolean, nowMs: number): boolean {
    this.#dialling.delete(peer)
    if (this.#isBanned(peer, nowMs)) {
      this.#options.hangUp(peer, 'is banned')
      return false
    }
    const deadlineMs = nowMs + SILENCE_MS
    this.#links.set(peer, { state: 'pending', dialled, deadlineMs, credit: MAX_CREDIT, creditMs: nowMs })
    return true
  }

  /** Takes a member as a neighbour if there is room, and returns whether there was. */
  admit(contact: Contact, nowMs: number): boolean {
    const { peer } = contact
    const link = this.#links.get(peer)
    if (!link) return false
    if (!link.dialled) this.#introduce(peer)
    this.learn([contact], 'itself')
    if (!link.dialled && this.peers.length >= this.#options.maxNeighbours) {
      this.sendOn(peer, { type: 'full' }, nowMs)
      return false
    }
    link.state = 'neighbour'
    return true
  }

  /** Says why, and hangs up once that can have been read. */
  sendOn(peer: string, why: LinkMessage<'full' | 'refused'>, nowMs: number): void {
    const link = this.#links.get(peer)
    if (link) Object.assign(link, { state: 'guest', deadlineMs: nowMs + GUEST_MS })
    this.#options.send(peer, why)
  }

  /** A link ended or a dial failed. */
  unlinked(peer: string, nowMs: number): void {
    const link = this.#links.get(peer)
    if (link?.state !== 'guest' || link.dialled) this.book.failed(peer, nowMs)
    this.#dialling.delete(peer)
    this.#links.delete(peer)
    this.#upkeepMs = 0
  }

  ban(peer: string, cause: string, nowMs: number): void {
    for (const oldest of this.#bans.keys()) if (this.#bans.size >= MAX_BANS) this.#bans.delete(oldest)
    this.#bans.set(peer, nowMs + BAN_MS)
    this.#options.hangUp(peer, cause)
  }

  /** Notes a sign of life and charges for it. Returns false once the peer has outspent its credit. */
  heard(peer: string, cost: number, nowMs: number): boolean {
    const link = this.#links.get(peer)
    if (!link) return true
    if (link.state === 'neighbour') link.deadlineMs = nowMs + SILENCE_MS
    link.credit = Math.min(MAX_CREDIT, link.credit + (nowMs - link.creditMs) * CREDIT_PER_MS) - cost
    link.creditMs = nowMs
    return link.credit >= 0
  }

  receive(peer: string, message: NeighbourMessage): void {
    switch (message.type) {
      case 'introduce':
        this.#introduce(peer)
        break
      case 'contacts':
        this.learn(message.contacts, 'hearsay')
        break
      case 'full':
      case 'refused':
        this.#options.hangUp(peer, 'sent us on')
    }
  }

  /** After a sleep or a long stall, no link can be taken for alive, nor for dead. */
  probe(nowMs: number): void {
    this.book.retryAll()
    for (const [peer, link] of this.#links) {
      link.deadlineMs = nowMs + PROBE_MS
      if (link.state === 'neighbour') this.#options.ping(peer, nowMs)
    }
    this.#upkeepMs = 0
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    if (nowMs < this.#upkeepMs) return this.#upkeepMs
    for (const [peer, link] of this.#links) {
      const quiet = link.state === 'neighbour' && nowMs >= link.deadlineMs - SILENCE_MS + PING_AFTER_MS
      if (nowMs >= link.deadlineMs) this.#options.hangUp(peer, 'fell silent')
      else if (quiet) this.#options.ping(peer, nowMs)
    }
    this.#dial(nowMs)
    this.#upkeepMs = nowMs + jitter(UPKEEP_EVERY_MS, this.#options.random)
    return this.#upkeepMs
  }

  #dial(nowMs: number): void {
    const { dials, maxNeighbours, discover, random, dial, send } = this.#options
    const dialled = [...this.#links.values()].filter((link) => link.dialled).length
    const short = Math.min(dials - dialled, maxNeighbours - this.#links.size) - this.#dialling.size
    if (short <= 0) return
    const contacts = this.book.due(short, nowMs, (peer) => {
      return !this.#links.has(peer) && !this.#dialling.has(peer) && !this.#isBanned(peer, nowMs)
    })
    for (const contact of contacts) {
      this.#dialling.add(contact.peer)
      dial(contact)
    }
    if (contacts.length === short || !discover || nowMs < this.#askMs) return
    for (const peer of sample(this.peers, 1, random)) {
      this.#askMs = nowMs + jitter(ASK_EVERY_MS, random)
      send(peer, { type: 'introduce' })
    }
  }

  #introduce(peer: string): void {
    this.#options.send(peer, { type: 'contacts', contacts: this.book.share(MAX_CONTACTS_PER_MESSAGE) })
  }

  #isBanned(peer: string, nowMs: number): boolean {
    return nowMs < (this.#bans.get(peer) ?? 0)
  }
}
