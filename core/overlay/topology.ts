import type { Random } from '../random.ts'
import type { Offer } from '../swarm/context.ts'
import { deviceTag } from '../wire/bulletins.ts'
import type { Membership } from '../wire/certificates.ts'
import { type Contact, type Feature, type LinkMessage, MAX_ADDRESSES, type Send } from '../wire/link.ts'
import type { Dial } from './address-book.ts'
import { Callers } from './callers.ts'
import { Dialler } from './dialler.ts'
import type { Gauge } from './gauge.ts'
import { type Check, Introductions } from './introductions.ts'
import { isHub, isLasting, isMesh, isWithinSite, type Link, needOf, speaksPaths, type Way } from './link.ts'
import { type NeighbourSettings, Neighbours } from './neighbours.ts'
import { type Signal, Signals } from './signals.ts'
import { isPublic } from './sites.ts'
import { Status } from './status.ts'

/** A hub starts a bundle with at least this many members that can pass it on, if it has them. */
const FIRST_HOPS = 24

export type TopologyMessage = LinkMessage<
  'introduce' | 'contacts' | 'full' | 'refused' | 'status' | 'place' | 'signal' | 'callers'
>

export type TopologyEvent =
  /** A link is to last. `gossips` says whether the peer may be let into gossip. */
  | { type: 'admitted'; peer: string; gossips: boolean }
  | { type: 'lost'; peer: string }
  /** A peer's word that our own membership is no good. */
  | { type: 'refused'; peer: string; cause: string }
  /** A hub had no room. */
  | { type: 'full'; peer: string }
  | { type: 'signal'; signal: Signal }

export interface TopologySettings extends NeighbourSettings {
  self: string
  random: Random
  /** Where it listens. */
  addresses(): string[]
  /** Set where nobody chose those addresses. Only hubs and the site are then told of them. */
  isUnlisted?(): boolean
  answersStun?(): boolean
}

export interface TopologyOptions extends TopologySettings {
  gauge: Gauge
  isMetered: boolean
  isTransferring(): boolean
  send: Send
  dial(dial: Dial): void
  check(check: Check): void
  hangUp(peer: string, cause: string): void
  emit(event: TopologyEvent): void
  /** It has become a neighbour, has said how it is to be served or has changed that, or is a neighbour no more. */
  joined(link: Link, nowMs: number): void
  described(link: Link, nowMs: number): void
  left(link: Link, nowMs: number): void
}

/** Who is linked to whom: the parts that find, place and introduce neighbours, put together. */
export class Topology {
  readonly neighbours: Neighbours
  readonly dialler: Dialler
  readonly status: Status
  readonly introductions: Introductions
  readonly signals: Signals
  /** Only a hub has it. */
  readonly callers: Callers | undefined
  /** Since the start: callers that had no room or no good membership, and dials that failed. */
  readonly counts = { full: 0, refused: 0, failedDials: 0 }
  readonly #options: TopologyOptions
  /** Leaves too may be among these, since the first to call may have nobody to pass a bundle on to. */
  readonly #firstHops = new Set<Link>()

  constructor(options: TopologyOptions) {
    const { gauge, send, random, emit, maxCallers: limit } = options
    const isHub = limit !== undefined
    this.#options = options
    const neighbours = new Neighbours({
      ...options,
      ping: (peer, nowMs) => gauge.ping(peer, nowMs),
      turnAway: (link, nowMs) => this.#sendOn(link, nowMs),
    })
    const takesOffers = (nowMs: number): boolean => this.dialler.takesOffers(nowMs)
    this.neighbours = neighbours
    this.status = new Status({ ...options, neighbours, uplink: gauge.uplink, isHub, takesOffers })
    this.dialler = new Dialler({ ...options, neighbours, status: this.status })
    this.introductions = new Introductions({ random, check: isHub ? options.check : undefined })
    this.signals = new Signals({
      neighbours,
      dialler: this.dialler,
      send,
      emit: (signal) => emit({ type: 'signal', signal }),
    })
    this.callers = isHub ? new Callers({ send, limit }) : undefined
  }

  /** What a hello to this link says of this peer. It goes out before anyone knows who is at the other end. */
  greeting(link: Link): { addresses: string[]; features: Feature[] } {
    const { addresses, isUnlisted, answersStun } = this.#options
    const listed = isUnlisted?.() ? [] : addresses()
    const features: (Feature | false | undefined)[] = [
      'paths',
      'internalMessages',
      this.callers ? 'leaves' : this.status.hasWayToHub && 'connected',
      answersStun?.() && 'stun',
    ]
    return {
      addresses: isWithinSite(link) ? listed : listed.filter(isPublic),
      features: features.filter((each) => typeof each === 'string'),
    }
  }

  linked(peer: string, dialled: boolean, way: Way, nowMs: number): Link | undefined {
    const link = this.neighbours.linked(peer, dialled, way, nowMs)
    if (link) this.dialler.linked(link)
    else this.dialler.lost(peer, false, nowMs)
    return link
  }

  unlinked(peer: string, nowMs: number): void {
    const link = this.neighbours.get(peer)
    if (link) {
      this.#dismiss(link, nowMs)
      this.neighbours.unlinked(link)
    } else if (this.dialler.isDialling(peer)) this.counts.failedDials++
    if (link?.state !== 'leaving' || link.dialled) this.dialler.lost(peer, link?.sentUsOn ?? false, nowMs)
  }

  /** Takes the hello of a member in good standing. */
  greeted(link: Link, hello: LinkMessage<'hello'>, membership: Membership, nowMs: number): void {
    const role = membership.role === 'member' && membership.relay ? 'relay' : membership.role
    if (link.state === 'neighbour') {
      // A place is given once, so a relay whose renewed membership first says that it is one starts over.
      if (role !== link.role) this.#options.hangUp(link.peer, 'has another role now')
      return
    }
    const { addresses, features = [] } = hello
    Object.assign(link, {
      role,
      addresses,
      features,
      device: deviceTag(membership.device),
      user: membership.user,
    })
    // The contacts go first, since a caller that is sent on reads no further.
    if (!link.dialled || isHub(link)) this.#introduce(link, link.dialled)
    this.#learnOf(link)
    if (!this.neighbours.admit(link, nowMs)) {
      this.#sendOn(link, nowMs)
      return
    }
    this.#options.joined(link, nowMs)
    if (!features.includes('leaves')) this.#placed(link, 'mesh')
    this.status.greet(link, nowMs)
    this.#describe(link, nowMs)
  }

  refuse(link: Link, cause: string, nowMs: number): void {
    this.counts.refused++
    this.#dismiss(link, nowMs)
    this.neighbours.sendOn(link, { type: 'refused', cause }, nowMs)
  }

  receive(link: Link, message: TopologyMessage, nowMs: number): void {
    const { emit, hangUp } = this.#options
    const { peer } = link
    switch (message.type) {
      case 'introduce':
        this.#introduce(link, false)
        break
      case 'contacts':
        this.dialler.learn(message.contacts, 'hearsay', peer)
        break
      case 'status':
        link.status = message
        if (message.addresses.length > 0) {
          link.addresses = [...new Set([...message.addresses, ...link.addresses])].slice(0, MAX_ADDRESSES)
          this.#learnOf(link)
        }
        this.status.changed(nowMs)
        this.#describe(link, nowMs)
        break
      case 'place':
        if (!link.ourPlace) this.#placed(link, message.place)
        this.status.changed(nowMs)
        break
      case 'signal':
        this.signals.receive(link, message, nowMs)
        break
      case 'callers':
        this.callers?.receive(link, message)
        break
      case 'full':
      case 'refused':
        if (message.type === 'refused') emit({ type: 'refused', peer, cause: message.cause })
        else if (isHub(link)) emit({ type: 'full', peer })
        link.sentUsOn = true
        hangUp(peer, 'sent us on')
    }
  }

  /** When a neighbour is to be offered a bundle. */
  offerTo(peer: string): Offer {
    const link = this.neighbours.get(peer)
    if (!link) return 'asked'
    if (isHub(link)) return isMesh(link) && !this.isSpare(peer) ? 'now' : 'told'
    const need = needOf(link)
    if (need === 'spare') return 'asked'
    if (!this.callers) return 'now'
    if (need !== 'swarm') return need === 'site' ? 'first' : 'rest'
    return link.place === 'mesh' || this.#firstHops.has(link) ? 'now' : 'asked'
  }

  isSpare(peer: string): boolean {
    const link = this.status.isFed ? this.neighbours.get(peer) : undefined
    return link !== undefined && !isWithinSite(link)
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    return Math.min(
      this.neighbours.poll(nowMs),
      this.status.poll(nowMs),
      this.dialler.poll(nowMs),
      this.callers?.poll(nowMs) ?? Infinity,
    )
  }

  #describe(link: Link, nowMs: number): void {
    const passesOn = !isHub(link) && link.place !== 'guest' && link.status?.need === 'swarm'
    if (!passesOn) this.#firstHops.delete(link)
    else if (this.#firstHops.size < FIRST_HOPS) this.#firstHops.add(link)
    this.neighbours.review(link)
    if (link.place !== 'guest') this.introductions.note(link)
    this.callers?.note(link, nowMs)
    if (link.status || !speaksPaths(link)) this.#options.described(link, nowMs)
  }

  #placed(link: Link, place: Link['place']): void {
    link.ourPlace = place
    if (place !== 'mesh') this.#options.gauge.spare(link.peer)
    if (isLasting(link)) this.#options.emit({ type: 'admitted', peer: link.peer, gossips: isMesh(link) })
  }

  #learnOf(link: Link): void {
    const { peer, addresses } = link
    const contact: Contact = {
      peer,
      addresses: isWithinSite(link) ? addresses : addresses.filter(isPublic),
      hub: isHub(link) || undefined,
    }
    this.dialler.learn([contact], 'itself')
  }

  /** A hub that this peer has dialled is named only the other hubs. */
  #introduce(link: Link, onlyHubs: boolean): void {
    if (onlyHubs && !this.callers) return
    const { peer, site } = link
    const all = this.introductions.contactsFor({ peer, site, webrtc: link.status?.webrtc ?? false })
    this.#options.send(peer, { type: 'contacts', contacts: all.filter(({ hub }) => hub || !onlyHubs) })
  }

  #sendOn(link: Link, nowMs: number): void {
    this.counts.full++
    if (link.state === 'neighbour') this.#introduce(link, false)
    this.#dismiss(link, nowMs)
    this.neighbours.sendOn(link, { type: 'full' }, nowMs)
  }

  #dismiss(link: Link, nowMs: number): void {
    if (link.state === 'neighbour') {
      this.#firstHops.delete(link)
      this.introductions.forget(link)
      this.callers?.forget(link, nowMs)
      this.status.changed(nowMs)
      if (isLasting(link)) this.#options.emit({ type: 'lost', peer: link.peer })
    }
    this.#options.left(link, nowMs)
  }
}
