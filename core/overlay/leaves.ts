import type { Offer } from '../swarm/context.ts'
import type { Bulletin } from '../wire/bulletins.ts'
import { MAX_LIVE_NOTICES, type Send } from '../wire/link.ts'
import type { CatchUp, LiveNotice } from './catch-up.ts'
import type { Gauge } from './gauge.ts'
import type { Link } from './link.ts'
import type { Neighbours } from './neighbours.ts'

/** How far ahead of the line it writes. A router's buffer holds about 250 ms, and what is dropped waits for a timeout. */
const BURST_MS = 100
/** So many writes take some 20 ms, after which the host gets to read again. */
const MAX_WRITES_PER_POLL = 256
const BATCH_MS = 10
/** Framing, encryption and TCP's header, and the size of word of a notice. */
const OVERHEAD_BYTES = 100
const OFFER_BYTES = 12
/** Those with other sources are only told that there is a notice, once gossip has had its chance. */
const OFFER_AFTER_MS = 150

/** One message on its way to many. */
interface Round {
  /** The next one last. */
  links: Link[]
  bytes: number
  dueMs: number
  /** False once something newer has made it pointless. */
  isWanted(): boolean
  write(peer: string): void
}

export interface LeavesOptions {
  neighbours: Neighbours
  catchUp: CatchUp
  gauge: Gauge
  /** Whoever is offered a bundle unasked is sent its notice likewise. */
  offerTo(peer: string): Offer
  send: Send
}

/** Brings a hub's leaves what gossip brings its mesh, as fast as the uplink carries it and no faster. */
export class Leaves {
  readonly #options: LeavesOptions
  /** In order of urgency, and each oldest first. */
  readonly #rounds = { notices: [] as Round[], offers: [] as Round[], bulletins: [] as Round[] }
  readonly #latest = new Map<Bulletin['kind'], Bulletin>()

  constructor(options: LeavesOptions) {
    this.#options = options
  }

  /** Gossip passes a notice to only a few of the mesh, so those of it who depend on this hub are sent it too. */
  notice({ key, data }: LiveNotice, from: string | undefined, nowMs: number): void {
    const { neighbours, catchUp, offerTo, send } = this.#options
    const {
      first = [],
      rest = [],
      now = [],
      asked = [],
    } = Object.groupBy(
      [...neighbours.near, ...neighbours.leaves].filter((link) => link.peer !== from),
      ({ peer }) => offerTo(peer),
    )
    const isLeaf = ({ place }: Link): boolean => place === 'leaf'
    const isWanted = (): boolean => catchUp.find(key) !== undefined
    this.#add(this.#rounds.notices, {
      links: [...rest, ...first, ...now.filter(isLeaf)],
      bytes: data.length,
      dueMs: 0,
      isWanted,
      write: (peer) => send(peer, { type: 'notice', data }),
    })
    this.#add(this.#rounds.offers, {
      links: asked.filter(isLeaf),
      bytes: OFFER_BYTES,
      dueMs: nowMs + OFFER_AFTER_MS,
      isWanted,
      write: (peer) => catchUp.offer(peer, [key]),
    })
  }

  bulletin(bulletin: Bulletin, from: string | undefined): void {
    const { neighbours, send } = this.#options
    const { kind, data } = bulletin
    this.#latest.set(kind, bulletin)
    // A round under way goes on with the newer one, or a run of changes would never let it reach the last leaves.
    const newest = (): Bulletin => (kind === 'revocation' ? bulletin : (this.#latest.get(kind) ?? bulletin))
    this.#add(kind === 'revocation' ? this.#rounds.notices : this.#rounds.bulletins, {
      links: [...neighbours.leaves].filter(({ peer }) => peer !== from),
      bytes: data.length,
      dueMs: 0,
      isWanted: decidedOnce(() => newest() === bulletin),
      write: (peer) => send(peer, { type: 'bulletin', ...newest() }),
    })
  }

  /** Returns when to poll again. */
  poll(nowMs: number): number {
    const { uplink, lagMs } = this.#options.gauge
    const burstMs = BURST_MS + 4 * lagMs
    for (let left = MAX_WRITES_PER_POLL; ; ) {
      const heads = Object.values(this.#rounds).filter((rounds) => rounds.length > 0)
      const rounds = heads.find(([round]) => round && round.dueMs <= nowMs)
      if (!rounds?.[0]) return Math.min(...heads.map(([round]) => round?.dueMs ?? Infinity))
      const waitMs = uplink.backlogMs(nowMs) - burstMs
      if (waitMs > 0 || left <= 0) return nowMs + (waitMs > 0 ? Math.max(1, waitMs) : 0)
      left -= this.#writeBatch(rounds[0], nowMs)
      if (rounds[0].links.length === 0) rounds.shift()
    }
  }

  /** The uplink remembers few departures, so a batch counts as one. Returns how many it wrote to. */
  #writeBatch(round: Round, nowMs: number): number {
    const { gauge } = this.#options
    const bytes = round.bytes + OVERHEAD_BYTES
    const size = Math.min(MAX_WRITES_PER_POLL, Math.ceil((BATCH_MS * gauge.uplink.rate) / bytes))
    if (!round.isWanted()) round.links = []
    const links = round.links.splice(-size).filter(({ state }) => state === 'neighbour')
    const last = links.at(-1)
    if (!last) return 0
    for (const { peer } of links) round.write(peer)
    gauge.uplink.gentle = false
    // The answer to a ping behind the batch shows how fast the uplink really is.
    gauge.ping(last.peer, nowMs, false, gauge.uplink.sent(links.length * bytes, nowMs))
    return links.length
  }

  /** Beyond as many notices as can be live, the oldest round is of one that is over. */
  #add(rounds: Round[], round: Round): void {
    if (round.links.length > 0 && rounds.push(round) > MAX_LIVE_NOTICES) rounds.shift()
  }
}

/** Asks when the round's turn comes, and then stays with that answer. */
function decidedOnce(ask: () => boolean): () => boolean {
  let answer: boolean | undefined
  return () => {
    answer ??= ask()
    return answer
  }
}
