import type { Random } from '../random.ts'
import type { Uplink } from '../swarm/uplink.ts'
import { type LinkMessage, MAX_BEHIND, type Need, type Send } from '../wire/link.ts'
import { isHub, isWithinSite, type Link, speaksPaths } from './link.ts'
import type { Neighbours } from './neighbours.ts'

/** A hub or a fetcher that is this many links away counts as none, which is also how word of a dead one dies out. */
export const MAX_HOPS = 8
/** Changes that come together go out together. */
const TELL_EVERY_MS = 150
/** The time in which a site hears of a better fetcher. */
const SETTLE_MS = 1500
/** A rank is a class of speed, and below that a random number. A hub within the site outranks all. */
const RANKS_PER_CLASS = 2 ** 32
const HUB_RANK = 64 * RANKS_PER_CLASS

export interface StatusOptions {
  neighbours: Neighbours
  uplink: Uplink
  random: Random
  send: Send
  isHub: boolean
  isMetered: boolean
  /** Private ones included. */
  addresses(): string[]
  takesOffers(nowMs: number): boolean
  /** While one is under way the uplink's estimate swings, and a new fetcher would start it over. */
  isTransferring(): boolean
}

/**
 * Works out where this peer stands, and tells each neighbour when that changes. Within a site, the members
 * pass on the best rank that they know of, and only its holder, the fetcher, takes bundles from outside.
 */
export class Status {
  /** Whether another member of the site is its fetcher. */
  isFed = false
  hops = MAX_HOPS
  readonly #options: StatusOptions
  readonly #lot: number
  readonly #told = new WeakMap<Link, string>()
  #speedClass = 0
  #fetcher: [rank: number, hops: number] = [0, 0]
  #fetcherSinceMs = Infinity
  #company: ('site' | 'outside')[] = []
  #takesOffers = false
  #dueMs = Infinity
  #toldMs = -Infinity

  constructor(options: StatusOptions) {
    this.#options = options
    this.#lot = Math.floor(options.random() * RANKS_PER_CLASS)
    if (options.isHub) this.hops = 0
  }

  get hasHub(): boolean {
    return this.hops <= 1
  }

  get hasWayToHub(): boolean {
    return this.hops < MAX_HOPS
  }

  isSettledFetcher(nowMs: number): boolean {
    return this.#options.isHub || nowMs >= this.#fetcherSinceMs + SETTLE_MS
  }

  /** To be called when a link has come, gone or told its own status. A hub's never changes. */
  changed(nowMs: number): void {
    if (!this.#options.isHub) this.#dueMs = Math.max(nowMs, this.#toldMs + TELL_EVERY_MS)
  }

  /** A new neighbour is told at once. */
  greet(link: Link, nowMs: number): void {
    if (!this.#options.isHub) this.#workOut(nowMs)
    this.#tell(link, isHub(link) || isWithinSite(link) ? this.#options.addresses() : [])
    this.changed(nowMs)
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    const { neighbours, addresses, takesOffers, isHub } = this.#options
    if (isHub) return Infinity
    if (takesOffers(nowMs) !== this.#takesOffers || this.#classNow() !== this.#speedClass) this.changed(nowMs)
    if (nowMs < this.#dueMs) return this.#dueMs
    this.#workOut(nowMs)
    const own = addresses()
    for (const link of neighbours.near) this.#tell(link, own)
    this.#toldMs = nowMs
    this.#dueMs = Infinity
    return Infinity
  }

  /** Lines that are within a factor of four count as equal. */
  #classNow(): number {
    const { uplink, isTransferring } = this.#options
    if (isTransferring() || !uplink.isMeasured) return this.#speedClass
    return Math.max(0, Math.min(16, Math.floor(Math.log2(uplink.rate) / 2)))
  }

  #workOut(nowMs: number): void {
    const { neighbours, isMetered, takesOffers, addresses } = this.#options
    const links = [...neighbours.near].filter(({ ourPlace }) => ourPlace !== 'guest')
    const { site = [], outside = [] } = Object.groupBy(links, sideOf)
    this.#takesOffers = takesOffers(nowMs)
    this.#speedClass = this.#classNow()
    this.hops = Math.min(MAX_HOPS, ...links.map((link) => 1 + hopsOf(link)))
    this.#company = [...new Set(links.filter((link) => !isHub(link)).map(sideOf))].sort()
    // One that nobody can dial, such as a browser's tab, is the last choice.
    const speedClass = site.length > 0 && addresses().length > 0 ? 2 + this.#speedClass : 1
    const ownRank = outside.length > 0 && !isMetered ? speedClass * RANKS_PER_CLASS + this.#lot : 0
    let best: [number, number] = [ownRank, 0]
    for (const link of site) {
      const [rank, hops] = isHub(link) ? [HUB_RANK, 0] : (link.status?.fetcher ?? [0, 0])
      const isBetter = rank > best[0] || (rank === best[0] && hops + 1 < best[1])
      if (isBetter && hops + 1 < MAX_HOPS) best = [rank, hops + 1]
    }
    this.#fetcher = best
    this.isFed = best[1] > 0
    this.#fetcherSinceMs = this.isFed ? Infinity : Math.min(this.#fetcherSinceMs, nowMs)
  }

  #needOf(link: Link): Need {
    const side = sideOf(link)
    if (this.#options.isHub) return 'swarm'
    if (side === 'outside' && this.isFed) return 'spare'
    if (this.#company.includes(side)) return 'swarm'
    return this.#company.includes('site') ? 'site' : 'alone'
  }

  #tell(link: Link, addresses: string[]): void {
    if (!speaksPaths(link)) return
    const { near } = this.#options.neighbours
    const isBehind = (other: Link): boolean => other.status !== undefined && hopsOf(other) > 1
    const behind = isHub(link) && !this.#options.isHub ? [...near].filter(isBehind) : []
    const status: LinkMessage<'status'> = {
      type: 'status',
      need: this.#needOf(link),
      hops: this.hops,
      fetcher: isWithinSite(link) && !isHub(link) ? this.#fetcher : [0, 0],
      addresses: isHub(link) || (isWithinSite(link) && link.place === 'mesh') ? addresses : [],
      webrtc: this.#takesOffers,
      company: isHub(link) ? this.#company : [],
      behind: behind.slice(0, MAX_BEHIND).map(({ device }) => device),
    }
    const text = JSON.stringify(status)
    if (this.#told.get(link) !== text) this.#options.send(link.peer, status)
    if (link.place === 'mesh') this.#told.set(link, text)
  }
}

function sideOf(link: Link): 'site' | 'outside' {
  return isWithinSite(link) ? 'site' : 'outside'
}

export function hopsOf(link: Link): number {
  return isHub(link) ? 0 : Math.max(1, link.status?.hops ?? MAX_HOPS)
}
