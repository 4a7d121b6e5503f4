import { sameBytes } from '../bytes.ts'
import type { Random } from '../random.ts'
import { Refusal } from '../refusal.ts'
import type { ChunkedBundle } from '../swarm/merkle.ts'
import { Swarm, type SwarmEvent } from '../swarm/swarm.ts'
import { shortKey, type Trust } from '../wire/crypto.ts'
import type { Contact, LinkMessage } from '../wire/link.ts'
import { type Notice, openNotice } from '../wire/notice.ts'
import { CatchUp } from './catch-up.ts'
import { type NeighbourSettings, Neighbours } from './neighbours.ts'

const PRUNE_EVERY_MS = 5000

/** Timers follow the steady clock, which never jumps. Only expiry follows the wall clock. */
export interface Now {
  steadyMs: number
  wallMs: number
}

export type OverlayEvent =
  | SwarmEvent
  | { type: 'notice'; notice: Notice; data: Uint8Array }
  | { type: 'expired'; notice: Notice }
  | { type: 'neighbours'; count: number }
  | { type: 'misbehaved'; peer: string; cause: string }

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
  addresses(): string[]
  trust: Trust
  random: Random
}

/**
 * All that a peer decides, with no I/O and no clock. A host, real or simulated, reports what
 * happened, then calls `poll` and carries out the effects.
 */
export class Overlay {
  readonly #trust: Trust
  readonly #neighbours: Neighbours
  readonly #catchUp: CatchUp
  readonly #swarm: Swarm
  #effects = noEffects()
  #pruneMs = 0

  constructor(options: OverlayOptions) {
    const { random, trust } = options
    const send = (peer: string, message: LinkMessage): void => {
      const queued = this.#effects.sends.get(peer)
      if (queued) queued.push(message)
      else this.#effects.sends.set(peer, [message])
    }
    this.#trust = trust
    this.#catchUp = new CatchUp(send, random)
    this.#neighbours = new Neighbours({
      ...options,
      send,
      dial: (contact) => this.#effects.dials.push(contact),
      hangUp: (peer, cause) => this.#effects.hangUps.push({ peer, cause }),
    })
    this.#swarm = new Swarm({
      send,
      random,
      crypto: trust.crypto,
      roundTripMs: (peer) => this.#neighbours.roundTripMs(peer),
      emit: (event) => this.#effects.events.push(event),
      accuse: (peer, cause, nowMs) => this.accuse(peer, cause, nowMs),
    })
  }

  get neighbours(): string[] {
    return this.#neighbours.peers
  }

  contacts(count: number): Contact[] {
    return this.#neighbours.book.share(count)
  }

  learn(contacts: Contact[], source: 'pinned' | 'hearsay'): void {
    this.#neighbours.learn(contacts, source)
  }

  /** Takes on a dispatch that this peer released (`fresh`) or kept on disk. */
  hold(notices: Uint8Array[], bundle: ChunkedBundle | undefined, fresh: boolean, now: Now): void {
    if (bundle) this.#swarm.seed(bundle, fresh)
    for (const data of notices) this.judge(undefined, data, now)
  }

  linked(peer: string, dialled: boolean, now: Now): void {
    if (!this.#neighbours.linked(peer, dialled, now.steadyMs)) return
    this.#catchUp.linked(peer)
    this.#swarm.linked(peer)
    this.#effects.events.push({ type: 'neighbours', count: this.neighbours.length })
  }

  /** To be called for every link that ends, hang-ups included, and for every dial that fails. */
  unlinked(peer: string, nowMs: number): void {
    if (!this.#neighbours.unlinked(peer, nowMs)) return
    this.#catchUp.unlinked(peer)
    this.#swarm.unlinked(peer)
    this.#effects.events.push({ type: 'neighbours', count: this.neighbours.length })
  }

  /** Shuts out a peer that sent what no honest one would. */
  accuse(peer: string, cause: string, nowMs: number): void {
    this.#effects.events.push({ type: 'misbehaved', peer, cause })
    this.#neighbours.ban(peer, cause, nowMs)
    this.unlinked(peer, nowMs)
  }

  receive(peer: string, message: LinkMessage, now: Now): void {
    if (!this.#neighbours.heard(peer, now.steadyMs)) return
    if (message.type === 'notice') this.judge(peer, message.data, now)
    else if ('notices' in message) this.#catchUp.receive(peer, message, now.steadyMs)
    else if ('bundle' in message) this.#swarm.receive(peer, message, now.steadyMs)
    else this.#neighbours.receive(peer, message, now.steadyMs)
  }

  /** The one door for notices, whichever way they came: nothing is kept, shown or passed on unverified. */
  judge(from: string | undefined, data: Uint8Array, now: Now): Verdict {
    const key = shortKey(this.#trust.crypto.sha256(data))
    const known = this.#catchUp.find(key)
    if (known && sameBytes(known.data, data)) return 'accept'
    let notice: Notice
    try {
      notice = openNotice(data, this.#trust)
    } catch (error) {
      if (!(error instanceof Refusal) || from === undefined) throw error
      this.accuse(from, `sent a bad ${error.message}`, now.steadyMs)
      return 'reject'
    }
    if (notice.expires <= now.wallMs) {
      this.#effects.events.push({ type: 'expired', notice })
      return 'ignore'
    }
    this.#effects.events.push({ type: 'notice', notice, data })
    this.#catchUp.add({ key, data, notice }, from)
    if (notice.bundle) this.#swarm.fetch(notice.bundle)
    return 'accept'
  }

  poll(now: Now): Effects {
    if (now.steadyMs >= this.#pruneMs) {
      for (const { notice } of this.#catchUp.prune(now.wallMs))
        if (notice.bundle) this.#swarm.drop(notice.bundle)
      this.#pruneMs = now.steadyMs + PRUNE_EVERY_MS
    }
    const effects = this.#effects
    effects.wakeMs = Math.min(
      this.#catchUp.poll(now.steadyMs),
      this.#swarm.poll(now.steadyMs),
      this.#neighbours.poll(now.steadyMs),
    )
    this.#effects = noEffects()
    return effects
  }
}

function noEffects(): Effects {
  return { sends: new Map(), dials: [], hangUps: [], events: [], wakeMs: Infinity }
}
