import { Refusal } from '../refusal.ts'
import type { ChunkedBundle } from '../swarm/merkle.ts'
import { Swarm, type SwarmEvent } from '../swarm/swarm.ts'
import type { Bulletin } from '../wire/bulletins.ts'
import type { Trust } from '../wire/crypto.ts'
import type { Contact, LinkMessage } from '../wire/link.ts'
import type { BundleHead } from '../wire/notice.ts'
import type { Dial } from './address-book.ts'
import { Admission } from './admission.ts'
import { CatchUp, type LiveNotice } from './catch-up.ts'
import type { Now } from './clock.ts'
import { costOf } from './costs.ts'
import { Gauge } from './gauge.ts'
import { type InternalMessageEvent, InternalMessages } from './internal-messages.ts'
import type { Check } from './introductions.ts'
import { Leaves } from './leaves.ts'
import { isMesh, type Link, type Way } from './link.ts'
import { type NoticeEvent, Notices } from './notices.ts'
import { type ReceiptEvent, ReceiptQueue } from './receipt-queue.ts'
import type { Standing } from './standing.ts'
import { Topology, type TopologyEvent, type TopologySettings } from './topology.ts'

const REVIEW_EVERY_MS = 5000
/** Polls come at least every 1.5 s, so a longer gap means that the machine slept or stalled. */
const SLEEP_MS = 5000

export type OverlayEvent =
  | SwarmEvent
  | NoticeEvent
  | TopologyEvent
  | ReceiptEvent
  | InternalMessageEvent
  | { type: 'bulletin'; bulletin: Bulletin }
  | { type: 'misbehaved'; peer: string; cause: string }
  | { type: 'woke' }

/** What the host is to do after a poll. */
export interface Effects {
  sends: Map<string, LinkMessage[]>
  dials: Dial[]
  /** Each ends in a call of `checked`. */
  checks: Check[]
  /** New notices that came from outside the mesh, and that gossip is to take from here. */
  gossip: Uint8Array[]
  hangUps: { peer: string; cause: string }[]
  events: OverlayEvent[]
  /** On the steady clock: when to poll again if nothing happens sooner. */
  wakeMs: number
}

/** In gossipsub's terms: pass it on, drop it, or drop it and blame the sender. */
export type Verdict = 'accept' | 'ignore' | 'reject'

export interface OverlayOptions extends TopologySettings {
  membership: Uint8Array
  /** Receipts end here. */
  isPublisher?: boolean
  peerOf(device: Uint8Array): string
  /** For a metered peer: how much of a bundle to fetch and relay. */
  wantedBytes?(head: BundleHead): number
  trust: Trust
}

/**
 * All that a peer decides, with no I/O and no clock. A host, real or simulated, reports what
 * happened, then calls `poll` and carries out the effects.
 */
export class Overlay {
  readonly topology: Topology
  readonly receipts: ReceiptQueue
  readonly internalMessages: InternalMessages
  readonly #admission: Admission
  readonly #gauge: Gauge
  readonly #catchUp: CatchUp
  readonly #leaves: Leaves | undefined
  readonly #notices: Notices
  readonly #swarm: Swarm
  #membership: Uint8Array
  #effects = noEffects()
  #polled: Now | undefined
  #reviewMs = 0
  /** When the next poll is due: at the time asked for, or at the first input. */
  #wakeMs = Infinity

  constructor(options: OverlayOptions) {
    const { random, trust, isPublisher = false } = options
    const isHub = options.maxCallers !== undefined
    const isMetered = options.wantedBytes !== undefined
    const send = this.#send.bind(this)
    const accuse = this.accuse.bind(this)
    const emit = (event: OverlayEvent): number => this.#effects.events.push(event)
    const gauge = new Gauge(send, isMetered, isHub)
    const catchUp = new CatchUp(send, random, accuse)
    const topology = new Topology({
      ...options,
      gauge,
      isMetered,
      send,
      emit,
      isTransferring: () => this.#swarm.isBusy,
      dial: (dial) => this.#effects.dials.push(dial),
      check: (check) => this.#effects.checks.push(check),
      hangUp: (peer, cause) => this.#effects.hangUps.push({ peer, cause }),
      joined: this.#joined.bind(this),
      described: this.#described.bind(this),
      left: this.#left.bind(this),
    })
    const { neighbours, status } = topology
    this.topology = topology
    this.#membership = options.membership
    this.#gauge = gauge
    this.#catchUp = catchUp
    this.#admission = new Admission({ ...options, send, broadcast: this.#broadcast.bind(this) })
    const { standing } = this.#admission
    const offerTo = topology.offerTo.bind(topology)
    this.#leaves = isHub ? new Leaves({ neighbours, catchUp, gauge, offerTo, send }) : undefined
    this.#swarm = new Swarm({
      send,
      random,
      gauge,
      emit,
      accuse,
      isHub,
      uplink: gauge.uplink,
      crypto: trust.crypto,
      wantedBytes: options.wantedBytes ?? ((head) => head.size),
      isWritingTo: (peer) => this.#effects.sends.has(peer),
      offerTo,
      isSpare: (peer) => topology.isSpare(peer),
    })
    this.#notices = new Notices({
      trust,
      catchUp,
      standing,
      emit,
      passOn: this.#passOn.bind(this),
      fetch: (bundle, nowMs) => this.#swarm.fetch(bundle, nowMs),
      drop: (bundle) => this.#swarm.drop(bundle),
    })
    const receiptOptions = { trust, standing, neighbours, status, random, send, emit, isHub, isPublisher }
    this.receipts = new ReceiptQueue(receiptOptions)
    this.internalMessages = new InternalMessages(receiptOptions)
  }

  get neighbours(): string[] {
    return this.topology.neighbours.all.map(({ peer }) => peer)
  }

  get standing(): Standing {
    return this.#admission.standing
  }

  networkMs(now: Now): number {
    return this.#admission.clock.nowMs(now)
  }

  copiesSent(bundle: BundleHead): number {
    return this.#swarm.copiesSent(bundle)
  }

  learn(contacts: Contact[], source: 'pinned' | 'hearsay'): void {
    this.topology.dialler.learn(contacts, source)
  }

  /** Shows the neighbours a renewed membership, and tries again those that refused the old one. */
  renew(membership: Uint8Array, now: Now): void {
    this.#membership = membership
    for (const link of this.topology.neighbours.all) this.#greet(link, now)
    this.topology.dialler.renewed()
  }

  /** Takes on a dispatch that this peer released (`fresh`), or as much of one as it kept on disk. */
  hold(notices: Uint8Array[], bundle: ChunkedBundle | undefined, fresh: boolean, now: Now): void {
    const { dialler, introductions } = this.topology
    if (bundle) this.#swarm.seed(bundle, fresh ? Math.max(dialler.book.size, introductions.count) + 1 : 0)
    const live = notices.filter((data) =>
      this.#notices.take(undefined, data, now.steadyMs, this.networkMs(now)),
    )
    if (bundle && live.length === 0) this.#swarm.drop(bundle.head)
  }

  /** Takes on a bulletin from a neighbour, or from this peer's own publisher or disk. */
  post(from: string | undefined, bulletin: Bulletin, now: Now): void {
    if (!this.#admission.take(from, bulletin, now)) return
    this.#effects.events.push({ type: 'bulletin', bulletin })
    if (bulletin.kind === 'heartbeat') this.receipts.changed(now.steadyMs)
    else this.#review(now)
  }

  linked(peer: string, dialled: boolean, now: Now, way: Way = { path: 'tcp' }): void {
    const link = this.topology.linked(peer, dialled, way, now.steadyMs)
    if (link) this.#greet(link, now)
  }

  /** To be called for every link that ends, hang-ups included, and for every dial that fails. */
  unlinked(peer: string, nowMs: number): void {
    this.topology.unlinked(peer, nowMs)
  }

  checked({ peer, address }: Check, answered: boolean): void {
    const { introductions, neighbours } = this.topology
    introductions.checked(neighbours.get(peer), address, answered)
  }

  accuse(peer: string, cause: string, nowMs: number): void {
    this.#effects.events.push({ type: 'misbehaved', peer, cause })
    this.topology.neighbours.ban(peer, cause, nowMs)
    this.unlinked(peer, nowMs)
  }

  receive(peer: string, message: LinkMessage, now: Now): void {
    this.#blaming(peer, costOf(message), now, (link) => {
      if (message.type === 'hello' && link && link.state !== 'leaving') this.#greeted(link, message, now)
      else if (link?.state === 'neighbour' && message.type !== 'hello') this.#route(link, message, now)
    })
  }

  /** Judges a notice that came by gossip. */
  judge(from: string, data: Uint8Array, now: Now): Verdict {
    let verdict: Verdict = 'reject'
    this.#blaming(from, 0, now, () => {
      verdict = this.#takeNotice(from, data, now) ? 'accept' : 'ignore'
    })
    return verdict
  }

  poll(now: Now): Effects {
    const { steadyMs, wallMs } = now
    const { neighbours, dialler } = this.topology
    const before = this.#polled ?? now
    this.#polled = now
    if (Math.max(steadyMs - before.steadyMs, Math.abs(wallMs - before.wallMs)) > SLEEP_MS) {
      neighbours.probe(steadyMs)
      dialler.startOver()
      this.#admission.clock.forgetAll()
      // Nothing is let go of until the neighbours have said what time it is.
      this.#reviewMs = steadyMs + REVIEW_EVERY_MS
      this.#effects.events.push({ type: 'woke' })
    }
    if (steadyMs >= this.#wakeMs) this.#gauge.wokeLate(steadyMs - this.#wakeMs)
    if (steadyMs >= this.#reviewMs) this.#review(now)
    const effects = this.#effects
    effects.wakeMs = Math.min(
      this.#gauge.poll(steadyMs),
      this.#leaves?.poll(steadyMs) ?? Infinity,
      this.#swarm.poll(steadyMs),
      this.topology.poll(steadyMs),
      this.receipts.poll(steadyMs, wallMs),
      this.internalMessages.poll(steadyMs, () => this.networkMs(now)),
      this.#catchUp.poll(steadyMs, this.#gauge.isBusy, (peer) => effects.sends.has(peer)),
      this.#notices.poll(steadyMs, () => dialler.isBusy || neighbours.pending.size > 0),
    )
    this.#wakeMs = effects.wakeMs
    this.#effects = noEffects()
    return effects
  }

  #send(peer: string, message: LinkMessage): void {
    const queued = this.#effects.sends.get(peer)
    if (queued) queued.push(message)
    else this.#effects.sends.set(peer, [message])
  }

  #passOn(live: LiveNotice, from: string | undefined, isLate: boolean, nowMs: number): void {
    const link = from === undefined ? undefined : this.topology.neighbours.get(from)
    if (link && !isMesh(link) && !isLate) this.#effects.gossip.push(live.data)
    this.#leaves?.notice(live, from, nowMs)
  }

  #broadcast(bulletin: Bulletin, except: string | undefined): void {
    for (const { peer } of this.topology.neighbours.near)
      if (peer !== except) this.#send(peer, { type: 'bulletin', ...bulletin })
    this.#leaves?.bulletin(bulletin, except)
  }

  /** Does work on a peer's behalf, and shuts the peer out if it cannot pay or its input is refused. */
  #blaming(peer: string, cost: number, now: Now, work: (link: Link | undefined) => void): void {
    const { neighbours } = this.topology
    const link = neighbours.get(peer)
    this.#wakeMs = Math.min(this.#wakeMs, now.steadyMs)
    try {
      if (!link || neighbours.heard(link, cost, now.steadyMs)) work(link)
      else this.accuse(peer, 'sent too many messages', now.steadyMs)
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      this.accuse(peer, `sent a bad ${error.message}`, now.steadyMs)
    }
  }

  #route(link: Link, message: Exclude<LinkMessage, { type: 'hello' }>, now: Now): void {
    const { peer } = link
    if ('bundle' in message) this.#swarm.receive(peer, message, now.steadyMs)
    else if ('notices' in message) this.#catchUp.receive(peer, message, now.steadyMs)
    else if (message.type === 'notice') this.#takeNotice(peer, message.data, now)
    else if (message.type === 'bulletin') this.post(peer, { kind: message.kind, data: message.data }, now)
    else if (message.type === 'receipts') this.receipts.add(link, message.receipts, now.steadyMs)
    else if (message.type === 'stored') this.receipts.stored(message.data, now.steadyMs)
    else if (message.type === 'topics') this.internalMessages.asked(link, message, now.steadyMs)
    else if (message.type === 'internalMessage') this.#takeInternalMessage(link, message.data, now)
    else if (message.type === 'ping') this.#gauge.pinged(peer, message, now)
    else if (message.type === 'pong') {
      this.#gauge.ponged(peer, message, now.steadyMs)
      if (link.place === 'mesh') this.#admission.readClock(peer, message.timeMs, now)
      // Only a peer that has taken us on answers, so one that keeps refusing is tried ever more rarely.
      if (link.ourPlace !== 'guest') this.topology.dialler.book.succeeded(peer)
    } else this.topology.receive(link, message, now.steadyMs)
  }

  /** A notice that is over costs its sender a little, which is how a flood of replays ends. */
  #takeNotice(from: string, data: Uint8Array, now: Now): boolean {
    const live = this.#notices.take(from, data, now.steadyMs, this.networkMs(now))
    if (!live) this.#blaming(from, 1, now, () => {})
    return live
  }

  /** So does an internal message that is over, or beyond its sender's limit. At an honest pace that shuts nobody out. */
  #takeInternalMessage(from: Link, data: Uint8Array, now: Now): void {
    const fate = this.internalMessages.take(from, data, this.networkMs(now))
    if (fate === 'over' || fate === 'too many') this.#blaming(from.peer, 0.25, now, () => {})
  }

  #greet(link: Link, { wallMs }: Now): void {
    const hello = {
      membership: this.#membership,
      timeMs: Math.floor(wallMs),
      roll: this.standing.rollVersion,
    }
    this.#send(link.peer, { type: 'hello', ...hello, ...this.topology.greeting(link) })
  }

  #greeted(link: Link, hello: LinkMessage<'hello'>, now: Now): void {
    const { membership, fault } = this.#admission.greeted(link.peer, hello, now)
    if (fault) this.topology.refuse(link, fault, now.steadyMs)
    else this.topology.greeted(link, hello, membership, now.steadyMs)
    // The median of a mesh's clocks is as good as that of thousands, and far quicker to find.
    if (link.place !== 'mesh') this.#admission.clock.forget(link.peer)
  }

  #joined({ peer, place }: Link, nowMs: number): void {
    this.#gauge.linked(peer, place === 'mesh', nowMs)
    this.#catchUp.linked(peer, place !== 'mesh')
  }

  #described(link: Link, nowMs: number): void {
    this.#swarm.linked(link.peer)
    this.internalMessages.described(link, nowMs)
    this.receipts.changed(nowMs)
  }

  #left(link: Link, nowMs: number): void {
    const { peer } = link
    this.internalMessages.left(link, nowMs)
    this.#admission.forget(peer)
    this.#gauge.unlinked(peer)
    this.#catchUp.unlinked(peer)
    this.#swarm.unlinked(peer)
    this.receipts.changed(nowMs)
  }

  /** Lets go of the notices and members whose time is up, or which a bulletin has revoked. */
  #review(now: Now): void {
    this.#reviewMs = now.steadyMs + REVIEW_EVERY_MS
    for (const { peer, cause } of this.#admission.lapsed(now)) {
      const link = this.topology.neighbours.get(peer)
      if (link) this.topology.refuse(link, cause, now.steadyMs)
    }
    this.#notices.prune(this.networkMs(now))
    this.internalMessages.prune(this.networkMs(now))
  }
}

function noEffects(): Effects {
  return { sends: new Map(), dials: [], checks: [], gossip: [], hangUps: [], events: [], wakeMs: Infinity }
}
