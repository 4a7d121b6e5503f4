import { sameBytes } from '../bytes.ts'
import { shortKey, type Trust } from '../wire/crypto.ts'
import {
  INTERNAL_MESSAGE_LIMITS,
  type InternalMessage,
  type InternalMessageKind,
  openInternalMessage,
} from '../wire/internal-message.ts'
import type { LinkMessage } from '../wire/link.ts'
import { isHub, isWithinSite, type Link } from './link.ts'
import type { Standing } from './standing.ts'
import { carriesInternalMessages, Topics, type TopicsOptions } from './topics.ts'

/** How many of each kind are held for others, at about 1 KB each. */
const ROOM = { member: 500, hub: 20_000 }
/** One that is dated back would otherwise free its sender's place at once. */
const MIN_HELD_MS = 10 * 60_000
const MAX_AHEAD_MS = 5 * 60_000
/** To one neighbour. It takes a fifth of what the link earns in credit. */
const PACE = { burst: 256, perMs: 0.2 }
const MAX_QUEUED = 20_000

export interface HeldInternalMessage {
  data: Uint8Array
  internalMessage: InternalMessage
}

interface Held extends HeldInternalMessage {
  key: number
  /** On the network's clock: until when it is passed on, and until when it counts against its sender. */
  expires: number
  keptUntil: number
  isFromAbove: boolean
  /** The links that have it, or are about to. */
  known: WeakSet<Link>
}

/** Of one of this peer's own topics. A publisher is told of every alarm and withdrawal. */
export type InternalMessageEvent = { type: 'internalMessage' } & HeldInternalMessage

/** `over` has expired or has no good permit, `too many` is beyond its sender's limit, and `full` beyond the room. */
export type Fate = 'held' | 'over' | 'too many' | 'full'

export interface InternalMessagesOptions extends TopicsOptions {
  trust: Trust
  standing: Standing
  emit(event: InternalMessageEvent): void
  isPublisher: boolean
}

/**
 * Carries internal messages, unread, to the devices that ask for their topic, by way of the hubs. An alarm also goes to every
 * hub and through the whole site. Only where no hub or no publisher is heard does it go to every neighbour.
 */
export class InternalMessages {
  readonly #options: InternalMessagesOptions
  readonly #topics: Topics
  /** Oldest first. */
  readonly #held: Record<InternalMessageKind, Map<number, Held>> = {
    withdrawal: new Map(),
    alarm: new Map(),
    receipt: new Map(),
  }
  readonly #byTopic = new Map<number, Set<Held>>()
  readonly #queues = new Map<
    Link,
    { waiting: Record<InternalMessageKind, Held[]>; sent: number; sentMs: number }
  >()
  /** The neighbours whose status has changed, and who may now be owed more. */
  readonly #described = new Set<Link>()
  #isCutOff = false

  constructor(options: InternalMessagesOptions) {
    this.#options = options
    this.#topics = new Topics(options)
  }

  get size(): number {
    return Object.values(this.#held).reduce((sum, held) => sum + held.size, 0)
  }

  /** Says which topics this peer belongs to. */
  join(topics: number[], nowMs: number): void {
    const fresh = topics.filter((topic) => !this.#topics.own.has(topic))
    this.#topics.changed(nowMs)
    this.#topics.own = new Set(topics)
    this.#topics.changed(nowMs)
    for (const topic of fresh) for (const held of this.#byTopic.get(topic) ?? []) this.#emit(held)
  }

  /** Refuses one that is not properly signed. */
  take(from: Link | undefined, data: Uint8Array, networkMs: number): Fate {
    const { trust, standing, neighbours, isPublisher } = this.#options
    const key = shortKey(trust.crypto.sha256(data))
    const known = Object.values(this.#held)
      .find((held) => held.has(key))
      ?.get(key)
    if (known && from && sameBytes(known.data, data)) known.known.add(from)
    if (known) return 'held'
    // A copy, since the bytes may be part of a whole frame.
    const own = Uint8Array.from(data)
    const internalMessage = openInternalMessage(own, trust)
    const { kind, at, permit } = internalMessage
    const expires = at + INTERNAL_MESSAGE_LIMITS[kind].lifetimeMs
    if (expires <= networkMs || at > networkMs + MAX_AHEAD_MS) return 'over'
    if (standing.faultOf({ ...permit, device: permit.key }, networkMs)) return 'over'
    const fate = this.#makeRoom(internalMessage)
    if (fate !== 'held') return fate
    const held: Held = {
      key,
      data: own,
      internalMessage,
      expires,
      keptUntil: Math.max(expires, networkMs + MIN_HELD_MS),
      isFromAbove: from !== undefined && isHub(from),
      known: new WeakSet(from && [from]),
    }
    this.#held[kind].set(key, held)
    this.#byTopic.set(permit.topic, (this.#byTopic.get(permit.topic) ?? new Set<Held>()).add(held))
    for (const link of this.#topics.askersOf(permit.topic)) this.#queue(link, held)
    for (const link of neighbours.near) if (this.#isOwed(link, held)) this.#queue(link, held)
    if (this.#topics.own.has(permit.topic) || (isPublisher && kind !== 'receipt')) this.#emit(held)
    return 'held'
  }

  asked(link: Link, message: LinkMessage<'topics'>, nowMs: number): void {
    for (const topic of this.#topics.receive(link, message, nowMs))
      for (const held of this.#byTopic.get(topic) ?? []) this.#queue(link, held)
  }

  described(link: Link, nowMs: number): void {
    if (!this.#options.neighbours.near.has(link)) return
    this.#topics.changed(nowMs)
    if (this.#byTopic.size > 0) this.#described.add(link)
  }

  left(link: Link, nowMs: number): void {
    this.#topics.left(link, nowMs)
    this.#queues.delete(link)
    this.#described.delete(link)
  }

  prune(networkMs: number): void {
    for (const all of Object.values(this.#held))
      for (const held of all.values()) if (held.keptUntil <= networkMs) this.#drop(held)
  }

  /** Returns when to poll again. */
  poll(nowMs: number, networkMs: () => number): number {
    const wakeMs = this.#topics.poll(nowMs)
    if (this.#byTopic.size === 0) return wakeMs
    const timeMs = networkMs()
    this.#reviewWays(timeMs)
    let nextMs = Infinity
    for (const [link, queue] of this.#queues) {
      queue.sent = Math.max(0, queue.sent - (nowMs - queue.sentMs) * PACE.perMs)
      queue.sentMs = nowMs
      for (const waiting of Object.values(queue.waiting)) {
        for (const { data, expires } of waiting.splice(0, Math.max(0, PACE.burst - queue.sent))) {
          if (expires > timeMs) this.#options.send(link.peer, { type: 'internalMessage', data })
          queue.sent++
        }
        if (waiting.length > 0) nextMs = nowMs + PACE.burst / PACE.perMs / 8
      }
      if (queue.sent === 0) this.#queues.delete(link)
    }
    return Math.min(wakeMs, nextMs)
  }

  #emit({ data, internalMessage }: Held): void {
    this.#options.emit({ type: 'internalMessage', data, internalMessage })
  }

  /** Whether a neighbour gets it without having asked. */
  #isOwed(link: Link, { internalMessage, isFromAbove }: Held): boolean {
    const isUrgent = internalMessage.kind !== 'receipt'
    if (this.#options.isHub) return isUrgent && (isHub(link) || this.#isCutOff)
    if (this.#topics.isAbove(link)) return !isFromAbove || (isUrgent && isHub(link))
    return isWithinSite(link) ? isUrgent || this.#isCutOff : isUrgent && this.#isCutOff
  }

  #reviewWays(networkMs: number): void {
    const { neighbours, standing, isHub, isPublisher } = this.#options
    const hasWay =
      isHub || neighbours.near.values().some((it) => carriesInternalMessages(it) && this.#topics.isAbove(it))
    const isCutOff = !isPublisher && (!hasWay || standing.isPublisherSilent(networkMs))
    const links = isCutOff === this.#isCutOff ? this.#described : neighbours.near
    this.#isCutOff = isCutOff
    // A hub owes no receipt unasked, and holds too many to look through.
    const kinds = isHub ? [this.#held.withdrawal, this.#held.alarm] : Object.values(this.#held)
    for (const link of links)
      for (const all of kinds)
        for (const held of all.values()) if (this.#isOwed(link, held)) this.#queue(link, held)
    this.#described.clear()
  }

  #queue(link: Link, held: Held): void {
    if (held.known.has(link) || !carriesInternalMessages(link)) return
    // A withdrawal goes ahead of its alarm, which then never sounds.
    const queue = this.#queues.get(link) ?? {
      waiting: { withdrawal: [], alarm: [], receipt: [] },
      sent: 0,
      sentMs: 0,
    }
    const waiting: Held[] = queue.waiting[held.internalMessage.kind]
    if (waiting.length >= MAX_QUEUED) return
    held.known.add(link)
    waiting.push(held)
    this.#queues.set(link, queue)
  }

  /** Only a later one takes another's place, so that two full peers do not hand the same ones back and forth. */
  #makeRoom({ kind, at, permit }: InternalMessage): Fate {
    const { perSender, perTopic } = INTERNAL_MESSAGE_LIMITS[kind]
    const alike = [...(this.#byTopic.get(permit.topic) ?? [])].filter(
      ({ internalMessage }) => internalMessage.kind === kind,
    )
    if (
      alike.filter(({ internalMessage }) => sameBytes(internalMessage.permit.key, permit.key)).length >=
      perSender
    )
      return 'too many'
    if (alike.length >= perTopic) return 'full'
    const { own } = this.#topics
    if (own.has(permit.topic) || this.#held[kind].size < ROOM[this.#options.isHub ? 'hub' : 'member'])
      return 'held'
    const oldest = this.#held[kind]
      .values()
      .find(({ internalMessage }) => !own.has(internalMessage.permit.topic))
    if (!oldest || oldest.internalMessage.at >= at) return 'full'
    this.#drop(oldest)
    return 'held'
  }

  #drop(held: Held): void {
    const { kind, permit } = held.internalMessage
    this.#held[kind].delete(held.key)
    const others = this.#byTopic.get(permit.topic)
    if (others?.delete(held) && others.size === 0) this.#byTopic.delete(permit.topic)
  }
}
