import { type LinkMessage, MAX_TOPICS_PER_MESSAGE, type Send } from '../wire/link.ts'
import { isHub, isWithinSite, type Link } from './link.ts'
import type { Neighbours } from './neighbours.ts'
import { hopsOf, type Status } from './status.ts'

/** How many topics a neighbour may ask for: a member for itself and those behind it, a hub for all its callers. */
const MAX_ASKED = { member: 1024, hub: 200_000 }
/** Changes that come together go out together. A hub's are many. */
const TELL_AFTER_MS = { member: 50, hub: 500 }

export interface TopicsOptions {
  neighbours: Neighbours
  status: Status
  send: Send
  isHub: boolean
}

export function carriesInternalMessages({ features, state }: Link): boolean {
  return state === 'neighbour' && features.includes('internalMessages')
}

/**
 * Who wants the internal messages of which topic. A member asks its site for its own topics, and whoever is nearer
 * to a hub for those of the members behind it too. A hub asks the other hubs for those of its callers.
 */
export class Topics {
  own: ReadonlySet<number> = new Set()
  readonly #options: TopicsOptions
  readonly #asked = new Map<Link, Set<number>>()
  readonly #askers = new Map<number, Set<Link>>()
  readonly #told = new WeakMap<Link, ReadonlySet<number>>()
  #tellMs = Infinity
  #hops = -1

  constructor(options: TopicsOptions) {
    this.#options = options
  }

  askersOf(topic: number): Iterable<Link> {
    return this.#askers.get(topic) ?? []
  }

  isAbove(link: Link): boolean {
    return hopsOf(link) < this.#options.status.hops
  }

  changed(nowMs: number): void {
    if (this.own.size + this.#askers.size === 0) return
    this.#tellMs = Math.min(this.#tellMs, nowMs + TELL_AFTER_MS[this.#options.isHub ? 'hub' : 'member'])
  }

  /** Returns the topics that it has not asked for before. */
  receive(link: Link, { added, gone }: LinkMessage<'topics'>, nowMs: number): number[] {
    const asked = this.#asked.get(link) ?? new Set()
    this.#asked.set(link, asked)
    this.changed(nowMs)
    for (const topic of gone) this.#drop(link, topic)
    const room = MAX_ASKED[isHub(link) ? 'hub' : 'member'] - asked.size
    const fresh = added.filter((topic) => !asked.has(topic)).slice(0, room)
    for (const topic of fresh) {
      asked.add(topic)
      this.#askers.set(topic, (this.#askers.get(topic) ?? new Set<Link>()).add(link))
    }
    this.changed(nowMs)
    return fresh
  }

  left(link: Link, nowMs: number): void {
    this.changed(nowMs)
    for (const topic of this.#asked.get(link) ?? []) this.#drop(link, topic)
    this.#asked.delete(link)
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    const { neighbours, status, isHub: amHub } = this.#options
    if (status.hops !== this.#hops) this.changed(nowMs)
    this.#hops = status.hops
    if (nowMs < this.#tellMs) return this.#tellMs
    this.#tellMs = Infinity
    let below: Set<number> | undefined
    const gather = (): Set<number> => {
      const all = new Set(this.own)
      for (const [link, asked] of this.#asked)
        if (hopsOf(link) > status.hops)
          for (const topic of asked) if (all.size < MAX_ASKED[amHub ? 'hub' : 'member']) all.add(topic)
      return all
    }
    for (const link of neighbours.near) {
      if (!carriesInternalMessages(link)) continue
      if (amHub ? isHub(link) : this.isAbove(link)) {
        below ??= gather()
        this.#tell(link, below)
      } else this.#tell(link, isWithinSite(link) ? this.own : new Set())
    }
    return Infinity
  }

  #tell(link: Link, topics: ReadonlySet<number>): void {
    const before = this.#told.get(link) ?? new Set<number>()
    const [added, gone] = [[...topics.difference(before)], [...before.difference(topics)]]
    this.#told.set(link, topics)
    while (added.length + gone.length > 0) {
      const some = { gone: gone.splice(0, MAX_TOPICS_PER_MESSAGE) }
      const adding = gone.length > 0 ? [] : added.splice(0, MAX_TOPICS_PER_MESSAGE)
      this.#options.send(link.peer, { type: 'topics', added: adding, ...some })
    }
  }

  #drop(link: Link, topic: number): void {
    this.#asked.get(link)?.delete(topic)
    const askers = this.#askers.get(topic)
    if (askers?.delete(link) && askers.size === 0) this.#askers.delete(topic)
  }
}
