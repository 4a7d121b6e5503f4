import { backOffMs } from '../back-off.ts'
import { jitter, type Random, sample } from '../random.ts'
import type { Contact, Send } from '../wire/link.ts'
import { AddressBook, type ContactKind, type ContactSource, type Dial } from './address-book.ts'
import { isHub, isWithinSite, type Link } from './link.ts'
import { HUB_PLACES, type NeighbourSettings, type Neighbours } from './neighbours.ts'
import type { Status } from './status.ts'

/** Two, so that no one hub's death or silence cuts a member off. */
const HUB_LINKS = 2
/** A member whose site feeds it keeps only this many ways of its own to the outside. */
const SPARE_DIALS = 2
const LOOK_EVERY_MS = 1000
const STATUS_MS = 200
/** The longest pause between dials of one peer: for a member with no hub, with few neighbours, and with enough. */
const MAX_PAUSE_MS = { urgent: 8000, short: 30_000, easy: 300_000 }
/** Newcomers dial those who came before, so a peer that is short of contacts loses little by asking ever more rarely. */
const ASKING = { firstMs: 1500, maxMs: 300_000 }
/** Until one has worked, so few offers are made, and if all of them fail WebRTC rests. */
const FIRST_OFFERS = 4
const WEBRTC_REST = { firstMs: 15_000, maxMs: 3_600_000 }

export interface DiallerOptions extends NeighbourSettings {
  self: string
  random: Random
  send: Send
  dial(dial: Dial): void
  neighbours: Neighbours
  status: Status
}

/** Decides whom to dial: a few hubs, members within the site, and members outside it. None takes another's turn. */
export class Dialler {
  readonly book: AddressBook
  readonly #options: DiallerOptions
  readonly #dialling = new Map<string, { kind: ContactKind; webrtc: boolean }>()
  #hasWebRtc = false
  #lookMs = 0
  #asking = { dueMs: 0, times: 0 }
  #offers = { failures: 0, restUntilMs: 0 }

  constructor(options: DiallerOptions) {
    this.#options = options
    this.book = new AddressBook(options.maxContacts, options.random)
  }

  /** Whether more neighbours are on their way. */
  get isBusy(): boolean {
    return this.#dialling.values().some(({ webrtc }) => !webrtc)
  }

  isDialling(peer: string): boolean {
    return this.#dialling.has(peer)
  }

  /** The host's word on whether it has WebRTC, and UDP gets out. */
  foundWebRtc(works: boolean, nowMs: number): void {
    // Contacts that take offers are named only to those known to make them, so it asks once its status has gone out.
    if (works && !this.#hasWebRtc) this.#asking = { dueMs: nowMs + STATUS_MS, times: 1 }
    this.#hasWebRtc = works
    this.lookSoon()
  }

  /** False while offers keep failing, as they do behind a NAT that changes its ports. */
  takesOffers(nowMs: number): boolean {
    return this.#hasWebRtc && nowMs >= this.#offers.restUntilMs
  }

  /** `via` is the neighbour that named them. */
  learn(contacts: Contact[], source: ContactSource, via?: string): void {
    const { discover, self, maxCallers } = this.#options
    if (source !== 'pinned' && !discover) return
    for (const contact of contacts) {
      const byOffer = contact.webrtc && contact.addresses.length === 0 && maxCallers === undefined
      if (contact.peer !== self) this.book.add(byOffer ? { ...contact, via } : contact, source)
    }
    this.lookSoon()
  }

  lookSoon(): void {
    this.#lookMs = 0
  }

  linked({ peer, path }: Link): void {
    this.#dialling.delete(peer)
    if (path === 'webrtc') this.#offers = { failures: 0, restUntilMs: 0 }
    this.lookSoon()
  }

  /** A dial failed, or a link ended that is worth having again. */
  lost(peer: string, sentOn: boolean, nowMs: number): void {
    const dialling = this.#dialling.get(peer)
    this.#dialling.delete(peer)
    this.book.failed(peer, sentOn, nowMs)
    this.lookSoon()
    if (!dialling && !sentOn)
      this.#asking = { dueMs: Math.min(this.#asking.dueMs, nowMs + ASKING.firstMs), times: 2 }
    if (!dialling?.webrtc || this.#hasWebRtcLink()) return
    const rests = ++this.#offers.failures / FIRST_OFFERS
    if (Number.isInteger(rests)) this.#offers.restUntilMs = nowMs + backOffMs(rests, WEBRTC_REST)
  }

  /** Whoever refused the old membership may take the new one. */
  renewed(): void {
    if (!this.#options.status.hasHub) this.startOver()
  }

  /** After a sleep, old failures say nothing about the network that is there now. */
  startOver(): void {
    this.book.retryAll()
    this.#asking = { dueMs: 0, times: 0 }
    this.#offers = { failures: 0, restUntilMs: 0 }
    this.lookSoon()
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    if (nowMs < this.#lookMs) return this.#lookMs
    const { neighbours, status, dials, discover, maxCallers, random } = this.#options
    const have = { hub: 0, site: 0, outside: 0 }
    for (const link of [...neighbours.near, ...neighbours.pending]) {
      if (isHub(link)) have.hub++
      else if (link.dialled) have[isWithinSite(link) ? 'site' : 'outside']++
    }
    for (const { kind } of this.#dialling.values()) have[kind]++
    const restMs = neighbours.near.size >= dials ? MAX_PAUSE_MS.easy : MAX_PAUSE_MS.short
    if (discover) {
      const hubs = maxCallers === undefined ? HUB_LINKS : HUB_PLACES
      const hubPauseMs = status.hasWayToHub ? MAX_PAUSE_MS.short : MAX_PAUSE_MS.urgent
      const site = this.#dial('site', neighbours.hasRoom ? dials - have.site : 0, restMs, nowMs)
      const outside = have.site + site > 0 && !status.isSettledFetcher(nowMs) ? SPARE_DIALS : dials
      const short = neighbours.hasRoom ? outside - have.outside : 0
      const dialled = this.#dial('outside', short, restMs, nowMs)
      this.#dial('hub', hubs - have.hub, hubPauseMs, nowMs)
      if (have.site + site < dials && dialled < short) this.#ask(nowMs)
    } else this.#dial(undefined, dials - have.hub - have.site - have.outside, MAX_PAUSE_MS.urgent, nowMs)
    this.#lookMs = nowMs + jitter(LOOK_EVERY_MS, random)
    if (this.#asking.dueMs > nowMs) this.#lookMs = Math.min(this.#lookMs, this.#asking.dueMs)
    return this.#lookMs
  }

  /** Returns how many it dialled. */
  #dial(wanted: ContactKind | undefined, count: number, maxPauseMs: number, nowMs: number): number {
    if (count <= 0) return 0
    const { neighbours, dial } = this.#options
    const offersOut = [...this.#dialling.values()].filter(({ webrtc }) => webrtc).length
    let offers = !this.takesOffers(nowMs)
      ? 0
      : this.#hasWebRtcLink()
        ? count
        : FIRST_OFFERS - offersOut - (this.#offers.failures % FIRST_OFFERS)
    const fits = ({ peer, via }: Dial, kind: ContactKind): boolean =>
      (wanted ?? kind) === kind &&
      !neighbours.get(peer) &&
      !this.#dialling.has(peer) &&
      !neighbours.isBanned(peer, nowMs) &&
      (!via || (offers > 0 && neighbours.get(via)?.state === 'neighbour'))
    const due = this.book.due({ count, maxPauseMs, fits }, nowMs).filter(({ via }) => !via || offers-- > 0)
    for (const each of due) {
      this.#dialling.set(each.peer, { kind: wanted ?? 'outside', webrtc: each.via !== undefined })
      dial(each)
    }
    return due.length
  }

  #ask(nowMs: number): void {
    const { neighbours, random, send } = this.#options
    const { near } = neighbours
    if (near.size === 0 || nowMs < this.#asking.dueMs) return
    // A hub knows everyone, and names a truly random few. The first of its lists comes unasked.
    const hubs = [...near].filter(isHub)
    if (this.#asking.times > 0)
      for (const { peer } of sample(hubs.length > 0 ? hubs : near, 1, random))
        send(peer, { type: 'introduce' })
    this.#asking.dueMs = nowMs + jitter(backOffMs(++this.#asking.times, ASKING), random)
  }

  #hasWebRtcLink(): boolean {
    return this.#options.neighbours.near.values().some(({ path }) => path === 'webrtc')
  }
}
