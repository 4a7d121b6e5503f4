import type { Random } from '../random.ts'
import { Refusal } from '../refusal.ts'
import type { ChunkedBundle } from '../swarm/merkle.ts'
import { Swarm, type SwarmEvent } from '../swarm/swarm.ts'
import type { Bulletin } from '../wire/bulletins.ts'
import type { Trust } from '../wire/crypto.ts'
import type { Contact, LinkMessage } from '../wire/link.ts'
import type { BundleHead } from '../wire/notice.ts'
import type { AddressBook } from './address-book.ts'
import { Admission } from './admission.ts'
import { CatchUp } from './catch-up.ts'
import type { Now } from './clock.ts'
import { Gauge } from './gauge.ts'
import { type NeighbourSettings, Neighbours } from './neighbours.ts'
import { type NoticeEvent, Notices } from './notices.ts'
import type { Standing } from './standing.ts'

const REVIEW_EVERY_MS = 5000
/** Polls come at least every 1.5 s, so a longer gap means that the machine slept or stalled. */
const SLEEP_MS = 5000

/** What a message takes from its link's credit, where that is not 1. Signatures cost us the most. */
const COSTS: Partial<Record<LinkMessage['type'], number>> = {
  hello: 100,
  introduce: 20,
  contacts: 20,
  bulletin: 20,
  notice: 2,
}
const SWARM_COST = 0.02
const COST_PER_CHUNK_NAMED = 0.001

export type OverlayEvent =
  | SwarmEvent
  | NoticeEvent
  | { type: 'bulletin'; bulletin: Bulletin }
  /** `admitted` is when a peer may be let into gossip. */
  | { type: 'admitted' | 'lost'; peer: string }
  /** `refused` is a peer's word that our own membership is no good. */
  | { type: 'misbehaved' | 'refused'; peer: string; cause: string }
  | { type: 'woke' }

/** What the host is to do after a poll. */
export interface Effects {
  sends: Map<string, LinkMessage[]>
  dials: Contact[]
  hangUps: { peer: string; cause: string }[]
  events: OverlayEvent[]
  /** On the steady clock: when to poll again if nothing happens sooner. */
  wakeMs: number
}

/** In gossipsub's terms: pass it on, drop it, or drop it and blame the sender. */
export type Verdict = 'accept' | 'ignore' | 'reject'

export interface OverlayOptions extends NeighbourSettings {
  self: string
  membership: Uint8Array
  addresses(): string[]
  peerOf(device: Uint8Array): string
  /** For a metered peer: how much of a bundle to fetch and relay. */
  wantedBytes?(head: BundleHead): number
  trust: Trust
  random: Random
}

/**
 * All that a peer decides, with no I/O and no clock. A host, real or simulated, reports what
 * happened, then calls `poll` and carries out the effects.
 */
export class Overlay {
  readonly #addresses: () => string[]
  readonly #admission: Admission
  readonly #neighbours: Neighbours
  readonly #gauge: Gauge
  readonly #catchUp: CatchUp
  readonly #notices: Notices
  readonly #swarm: Swarm
  #membership: Uint8Array
  #effects = noEffects()
  #polled: Now | undefined
  #reviewMs = 0
  /** When the next poll is due: at the time asked for, or at the first input. */
  #wakeMs = Infinity

  constructor(options: OverlayOptions) {
    const { random, trust } = options
    const send = this.#send.bind(this)
    const accuse = this.accuse.bind(this)
    const emit = (event: OverlayEvent): number => this.#effects.events.push(event)
    this.#addresses = options.addresses
    this.#membership = options.membership
    this.#admission = new Admission({ ...options, send })
    this.#gauge = new Gauge(send, options.wantedBytes !== undefined)
    this.#catchUp = new CatchUp(send, random, accuse)
    this.#neighbours = new Neighbours({
      ...options,
      send,
      ping: (peer, nowMs) => this.#gauge.ping(peer, nowMs),
      dial: (contact) => this.#effects.dials.push(contact),
      hangUp: (peer, cause) => this.#effects.hangUps.push({ peer, cause }),
    })
    const { uplink } = this.#gauge
    const context = {
      send,
      random,
      uplink,
      gauge: this.#gauge,
      isWritingTo: (peer: string) => this.#effects.sends.has(peer),
    }
    this.#swarm = new Swarm({
      ...context,
      crypto: trust.crypto,
      wantedBytes: options.wantedBytes ?? ((head) => head.size),
      emit,
      accuse,
    })
    this.#notices = new Notices({
      trust,
      catchUp: this.#catchUp,
      standing: this.standing,
      fetch: (bundle, nowMs) => this.#swarm.fetch(bundle, nowMs),
      drop: (bundle) => this.#swarm.drop(bundle),
      emit,
    })
  }

  get neighbours(): string[] {
    return this.#neighbours.peers
  }

  get book(): Pick<AddressBook, 'share' | 'list' | 'size'> {
    return this.#neighbours.book
  }

  get standing(): Standing {
    return this.#admission.standing
  }

  networkMs(now: Now): number {
    return this.#admission.clock.nowMs(now)
  }

  learn(contacts: Contact[], source: 'pinned' | 'hearsay'): void {
    this.#neighbours.learn(contacts, source)
  }

  /** Shows the neighbours a renewed membership. */
  renew(membership: Uint8Array, now: Now): void {
    this.#membership = membership
    for (const peer of this.neighbours) this.#greet(peer, now)
  }

  /** Takes on a dispatch that this peer released (`fresh`), or as much of one as it kept on disk. */
  hold(notices: Uint8Array[], bundle: ChunkedBundle | undefined, fresh: boolean, now: Now): void {
    if (bundle) this.#swarm.seed(bundle, fresh ? this.#neighbours.book.size + 1 : 0)
    const live = notices.filter((data) =>
      this.#notices.take(undefined, data, now.steadyMs, this.networkMs(now)),
    )
    if (bundle && live.length === 0) this.#swarm.drop(bundle.head)
  }

  /** Takes on a bulletin from a neighbour, or from this peer's own publisher or disk. */
  post(from: string | undefined, bulletin: Bulletin, now: Now): void {
    if (!this.#admission.take(from, bulletin, now)) return
    this.#effects.events.push({ type: 'bulletin', bulletin })
    if (bulletin.kind !== 'heartbeat') this.#review(now)
  }

  linked(peer: string, dialled: boolean, now: Now): void {
    if (this.#neighbours.linked(peer, dialled, now.steadyMs)) this.#greet(peer, now)
  }

  /** To be called for every link that ends, hang-ups included, and for every dial that fails. */
  unlinked(peer: string, nowMs: number): void {
    this.#dismiss(peer)
    this.#neighbours.unlinked(peer, nowMs)
  }

  accuse(peer: string, cause: string, nowMs: number): void {
    this.#effects.events.push({ type: 'misbehaved', peer, cause })
    this.#neighbours.ban(peer, cause, nowMs)
    this.unlinked(peer, nowMs)
  }

  receive(peer: string, message: LinkMessage, now: Now): void {
    const cost =
      'bundle' in message
        ? SWARM_COST + ('chunks' in message ? message.chunks.length * COST_PER_CHUNK_NAMED : 0)
        : (COSTS[message.type] ?? 1)
    this.#blaming(peer, cost, now, () => {
      const state = this.#neighbours.stateOf(peer)
      if (message.type === 'hello' && state && state !== 'guest') this.#greeted(peer, message, now)
      else if (state === 'neighbour' && message.type !== 'hello') this.#route(peer, message, now)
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
    const before = this.#polled ?? now
    this.#polled = now
    if (Math.max(steadyMs - before.steadyMs, Math.abs(wallMs - before.wallMs)) > SLEEP_MS) {
      this.#neighbours.probe(steadyMs)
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
      this.#swarm.poll(steadyMs),
      this.#neighbours.poll(steadyMs),
      this.#catchUp.poll(steadyMs, this.#gauge.isBusy, (peer) => effects.sends.has(peer)),
      this.#notices.poll(steadyMs, () => this.#neighbours.joining),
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

  /** Does work on a peer's behalf, and shuts the peer out if it cannot pay or its input is refused. */
  #blaming(peer: string, cost: number, now: Now, work: () => void): void {
    this.#wakeMs = Math.min(this.#wakeMs, now.steadyMs)
    try {
      if (this.#neighbours.heard(peer, cost, now.steadyMs)) work()
      else this.accuse(peer, 'sent too many messages', now.steadyMs)
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      this.accuse(peer, `sent a bad ${error.message}`, now.steadyMs)
    }
  }

  #route(peer: string, message: Exclude<LinkMessage, { type: 'hello' }>, now: Now): void {
    if ('bundle' in message) this.#swarm.receive(peer, message, now.steadyMs)
    else if ('notices' in message) this.#catchUp.receive(peer, message, now.steadyMs)
    else if (message.type === 'notice') this.#takeNotice(peer, message.data, now)
    else if (message.type === 'bulletin') this.post(peer, { kind: message.kind, data: message.data }, now)
    else if (message.type === 'ping') this.#gauge.pinged(peer, message, now)
    else if (message.type === 'pong') {
      this.#gauge.ponged(peer, message, now.steadyMs)
      this.#admission.readClock(peer, message.timeMs, now)
      // Only a peer that has taken us on answers, so one that keeps refusing is tried ever more rarely.
      this.#neighbours.book.succeeded(peer)
    } else {
      if (message.type === 'refused')
        this.#effects.events.push({ type: 'refused', peer, cause: message.cause })
      this.#neighbours.receive(peer, message)
    }
  }

  /** A notice that is over costs its sender a little, which is how a flood of replays ends. */
  #takeNotice(from: string, data: Uint8Array, now: Now): boolean {
    const live = this.#notices.take(from, data, now.steadyMs, this.networkMs(now))
    if (!live) this.#blaming(from, 1, now, () => {})
    return live
  }

  #greet(peer: string, { wallMs }: Now): void {
    const hello = { addresses: this.#addresses(), membership: this.#membership, timeMs: Math.floor(wallMs) }
    this.#send(peer, { type: 'hello', ...hello, roll: this.standing.rollVersion })
  }

  #greeted(peer: string, hello: LinkMessage<'hello'>, now: Now): void {
    const fault = this.#admission.greeted(peer, hello, now)
    if (fault) this.#turnAway(peer, fault, now)
    if (this.#neighbours.stateOf(peer) !== 'pending') return
    if (!this.#neighbours.admit({ peer, addresses: hello.addresses }, now.steadyMs)) {
      this.#admission.forget(peer)
      return
    }
    this.#gauge.linked(peer, now.steadyMs)
    this.#catchUp.linked(peer)
    this.#swarm.linked(peer)
    this.#effects.events.push({ type: 'admitted', peer })
  }

  #turnAway(peer: string, cause: string, now: Now): void {
    this.#dismiss(peer)
    this.#neighbours.sendOn(peer, { type: 'refused', cause }, now.steadyMs)
  }

  #dismiss(peer: string): void {
    this.#admission.forget(peer)
    if (this.#neighbours.stateOf(peer) !== 'neighbour') return
    this.#gauge.unlinked(peer)
    this.#catchUp.unlinked(peer)
    this.#swarm.unlinked(peer)
    this.#effects.events.push({ type: 'lost', peer })
  }

  /** Lets go of the notices and members whose time is up, or which a bulletin has revoked. */
  #review(now: Now): void {
    this.#reviewMs = now.steadyMs + REVIEW_EVERY_MS
    for (const { peer, cause } of this.#admission.lapsed(now)) this.#turnAway(peer, cause, now)
    this.#notices.prune(this.networkMs(now))
  }
}

function noEffects(): Effects {
  return { sends: new Map(), dials: [], hangUps: [], events: [], wakeMs: Infinity }
}
