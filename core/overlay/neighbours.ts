import { jitter, type Random, sample } from '../random.ts'
import { type Contact, type LinkMessage, MAX_CONTACTS_PER_MESSAGE, type Send } from '../wire/link.ts'
import { AddressBook } from './address-book.ts'

/** A quiet neighbour is pinged after PING_AFTER_MS and given up after SILENCE_MS. Guesses. */
const PING_AFTER_MS = 4000
const SILENCE_MS = 10_000
const UPKEEP_EVERY_MS = 1000
const ASK_EVERY_MS = 10_000
/** How long a newcomer that we have no room for is given to read our contacts. */
const GUEST_MS = 2000
const BAN_MS = 10 * 60_000
const MAX_BANS = 1024
/** Stands until the first ping is answered. */
const UNKNOWN_ROUND_TRIP_MS = 100

export type NeighbourMessage = LinkMessage<'hello' | 'ping' | 'pong' | 'introduce' | 'contacts' | 'full'>

export interface NeighbourSettings {
  /** How many neighbours this peer dials by itself. */
  dials: number
  /** How many it keeps in all. Further callers are given contacts and sent on. */
  maxNeighbours: number
  /** Whether it dials peers that it hears of, or only those that it was given. */
  discover: boolean
}

export interface NeighbourOptions extends NeighbourSettings {
  self: string
  addresses(): string[]
  random: Random
  send: Send
  dial(contact: Contact): void
  hangUp(peer: string, cause: string): void
}

interface Neighbour {
  dialled: boolean
  heardMs: number
  pingedMs: number | undefined
  roundTripMs: number | undefined
}

/** Keeps a random, bounded set of live neighbours, and replaces those that fall silent. */
export class Neighbours {
  readonly book: AddressBook
  readonly #options: NeighbourOptions
  readonly #linked = new Map<string, Neighbour>()
  readonly #dialling = new Set<string>()
  /** Until when each of these peers is tolerated, or shut out. */
  readonly #guests = new Map<string, number>()
  readonly #bans = new Map<string, number>()
  #upkeepMs = 0
  #askMs = 0

  constructor(options: NeighbourOptions) {
    this.#options = options
    this.book = new AddressBook(options.random)
  }

  get peers(): string[] {
    return [...this.#linked.keys()]
  }

  roundTripMs(peer: string): number {
    return this.#linked.get(peer)?.roundTripMs ?? UNKNOWN_ROUND_TRIP_MS
  }

  learn(contacts: Contact[], source: 'pinned' | 'itself' | 'hearsay'): void {
    if (source !== 'pinned' && !this.#options.discover) return
    for (const contact of contacts) if (contact.peer !== this.#options.self) this.book.add(contact, source)
    this.#upkeepMs = 0
  }

  /** Returns whether the peer is taken as a neighbour. */
  linked(peer: string, dialled: boolean, nowMs: number): boolean {
    const { send, maxNeighbours, addresses, hangUp } = this.#options
    this.#dialling.delete(peer)
    if (this.#isBanned(peer, nowMs)) {
      hangUp(peer, 'is banned')
      return false
    }
    if (!dialled) this.#introduce(peer)
    if (!dialled && this.#linked.size >= maxNeighbours) {
      send(peer, { type: 'full' })
      this.#guests.set(peer, nowMs + GUEST_MS)
      return false
    }
    this.#linked.set(peer, { dialled, heardMs: nowMs, pingedMs: nowMs, roundTripMs: undefined })
    send(peer, { type: 'hello', addresses: addresses() })
    send(peer, { type: 'ping' })
    return true
  }

  /** A link ended or a dial failed. Returns whether the peer was a neighbour. */
  unlinked(peer: string, nowMs: number): boolean {
    this.#dialling.delete(peer)
    if (!this.#guests.delete(peer)) this.book.failed(peer, nowMs)
    this.#upkeepMs = 0
    return this.#linked.delete(peer)
  }

  ban(peer: string, cause: string, nowMs: number): void {
    for (const oldest of this.#bans.keys()) if (this.#bans.size >= MAX_BANS) this.#bans.delete(oldest)
    this.#bans.set(peer, nowMs + BAN_MS)
    this.#options.hangUp(peer, cause)
  }

  /** Notes a sign of life. Returns whether it came from a neighbour. */
  heard(peer: string, nowMs: number): boolean {
    const neighbour = this.#linked.get(peer)
    if (neighbour) neighbour.heardMs = nowMs
    return neighbour !== undefined
  }

  receive(peer: string, message: NeighbourMessage, nowMs: number): void {
    const neighbour = this.#linked.get(peer)
    switch (message.type) {
      case 'hello':
        this.learn([{ peer, addresses: message.addresses }], 'itself')
        this.book.succeeded(peer)
        break
      case 'ping':
        this.#options.send(peer, { type: 'pong' })
        break
      case 'pong':
        if (neighbour?.pingedMs === undefined) break
        neighbour.roundTripMs = Math.min(neighbour.roundTripMs ?? Infinity, nowMs - neighbour.pingedMs)
        neighbour.pingedMs = undefined
        break
      case 'introduce':
        this.#introduce(peer)
        break
      case 'contacts':
        this.learn(message.contacts, 'hearsay')
        break
      case 'full':
        this.#options.hangUp(peer, 'has no room')
    }
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    if (nowMs < this.#upkeepMs) return this.#upkeepMs
    const { send, hangUp, random } = this.#options
    for (const [peer, untilMs] of this.#guests) if (nowMs >= untilMs) hangUp(peer, 'was sent on')
    for (const [peer, neighbour] of this.#linked) {
      const quietMs = nowMs - neighbour.heardMs
      if (quietMs >= SILENCE_MS) hangUp(peer, 'fell silent')
      else if (quietMs >= PING_AFTER_MS && neighbour.pingedMs === undefined) {
        neighbour.pingedMs = nowMs
        send(peer, { type: 'ping' })
      }
    }
    this.#dial(nowMs)
    this.#upkeepMs = nowMs + jitter(UPKEEP_EVERY_MS, random)
    return this.#upkeepMs
  }

  #dial(nowMs: number): void {
    const { dials, maxNeighbours, discover, random, dial, send } = this.#options
    const dialled = [...this.#linked.values()].filter((neighbour) => neighbour.dialled).length
    const short = Math.min(dials - dialled, maxNeighbours - this.#linked.size) - this.#dialling.size
    if (short <= 0) return
    const contacts = this.book.due(short, nowMs, (peer) => {
      return !this.#linked.has(peer) && !this.#dialling.has(peer) && !this.#isBanned(peer, nowMs)
    })
    for (const contact of contacts) {
      this.#dialling.add(contact.peer)
      dial(contact)
    }
    if (contacts.length === short || !discover || nowMs < this.#askMs) return
    this.#askMs = nowMs + jitter(ASK_EVERY_MS, random)
    for (const peer of sample(this.#linked.keys(), 1, random)) send(peer, { type: 'introduce' })
  }

  #introduce(peer: string): void {
    this.#options.send(peer, { type: 'contacts', contacts: this.book.share(MAX_CONTACTS_PER_MESSAGE) })
  }

  #isBanned(peer: string, nowMs: number): boolean {
    return nowMs < (this.#bans.get(peer) ?? 0)
  }
}
