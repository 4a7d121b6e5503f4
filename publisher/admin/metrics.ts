import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client'
import { storedChannels } from '../delivery/channels/channels.ts'
import { countDue } from '../delivery/report.ts'
import { listFeeds } from '../feeds/sources.ts'
import { currentReach } from '../overlay/network-view.ts'
import { listPublishers } from '../overlay/publishers.ts'
import type { Services } from '../release/release.ts'
import { listDispatches } from '../release/stored/dispatches.ts'
import { readCounter } from '../store/index.ts'

/** Counts only: no name of a person, place or address. */
export class Metrics {
  readonly #registry = new Registry()
  readonly #services: Services
  #withProcess = false
  readonly requests = new Histogram({
    name: 'tocsin_http_request_seconds',
    help: 'Time to answer, by route and status.',
    labelNames: ['method', 'route', 'status'],
    buckets: [0.005, 0.025, 0.1, 0.25, 1, 5, 30],
    registers: [this.#registry],
  })
  readonly #storeUp = this.#gauge('store_up', 'Whether the store answered. If not, its figures are stale.')
  readonly #neighbours = this.#gauge('neighbours', 'Peers connected to this publisher.')
  readonly #publishers = this.#gauge('publishers_running', 'Publishers that are running on the store.')
  readonly #waiting = this.#gauge('deliveries_open', 'Deliveries that have not gone out yet.', ['state'])
  readonly #lag = this.#gauge('outbox_lag_seconds', 'Age of the oldest dispatch with a delivery queued.')
  readonly #channels = this.#gauge('channel_up', 'Whether a channel is taking messages.', ['channel'])
  readonly #feeds = this.#gauge('feed_failures', 'Polls of a feed that failed in a row.', ['feed'])
  readonly #reachable = this.#gauge(
    'clients_reachable',
    'Clients that are linked now, by their path to a hub.',
    ['path'],
  )
  readonly #load = this.#gauge('hub_load_ratio', "The fullest hub's callers, over its limit.")
  readonly #hubCopies = this.#gauge(
    'hub_copies',
    'Copies of a bundle that no neighbour could send in place of a hub.',
  )
  readonly #share = this.#gauge(
    'publisher_copies_ratio',
    'Copies that this publisher sent of its last bundle, over the peers.',
  )
  readonly #receipts = this.#gauge('receipts_waiting', 'Receipts from the overlay that are not stored yet.')
  readonly #refusals = this.#counter('refusals', 'Callers that this publisher turned away.', ['cause'])
  readonly #dialErrors = this.#counter('dial_errors', 'Dials by this publisher that failed.')
  readonly #dropped = this.#counter(
    'receipts_dropped',
    'Receipts for which the overlay had no room. Their senders try again.',
  )
  readonly #dispatches = this.#counter('dispatches', 'Dispatches released by all publishers.')

  constructor(services: Services) {
    this.#services = services
  }

  get mediaType(): string {
    return this.#registry.contentType
  }

  async text(): Promise<string> {
    // These keep a timer running, which a publisher that nobody watches can do without.
    if (!this.#withProcess) collectDefaultMetrics({ register: this.#registry })
    this.#withProcess = true
    this.#readOverlay()
    this.#storeUp.set(
      await Promise.all([this.#readNetwork(), this.#readOutbox()]).then(
        () => 1,
        () => 0,
      ),
    )
    return this.#registry.metrics()
  }

  #gauge(name: string, help: string, labelNames: string[] = []): Gauge {
    return new Gauge({ name: `tocsin_${name}`, help, labelNames, registers: [this.#registry] })
  }

  #counter(name: string, help: string, labelNames: string[] = []): Counter {
    return new Counter({ name: `tocsin_${name}_total`, help, labelNames, registers: [this.#registry] })
  }

  #readOverlay(): void {
    const { installation, overlay } = this.#services
    const { peer, latestBundle } = overlay
    const { reachable, paths, hubs, copiesFromHubs } = currentReach(installation, peer)
    const { full, refused, failedDials } = peer.topology.counts
    for (const metric of [this.#reachable, this.#refusals, this.#dialErrors, this.#dropped]) metric.reset()
    for (const [path, count] of Object.entries(paths)) this.#reachable.set({ path }, count)
    this.#neighbours.set(peer.neighbours.length)
    this.#load.set(Math.max(...hubs.map(({ callers, limit }) => (limit ? callers / limit : 0))))
    this.#hubCopies.set(copiesFromHubs)
    this.#share.set(
      latestBundle ? peer.copiesSent(latestBundle) / Math.max(1, reachable + hubs.length - 1) : 0,
    )
    this.#receipts.set(peer.receipts.size)
    this.#refusals.inc({ cause: 'full' }, full)
    this.#refusals.inc({ cause: 'membership' }, refused)
    this.#dialErrors.inc(failedDials)
    this.#dropped.inc(peer.receipts.dropped)
  }

  async #readNetwork(): Promise<void> {
    const { database } = this.#services.installation
    const released = await readCounter(database, 'sequence')
    const feeds = await listFeeds(database)
    this.#publishers.set((await listPublishers(database)).filter(({ running }) => running).length)
    for (const metric of [this.#dispatches, this.#feeds]) metric.reset()
    this.#dispatches.inc(released)
    for (const { name, failures } of feeds) this.#feeds.set({ feed: name }, failures)
  }

  async #readOutbox(): Promise<void> {
    const { database } = this.#services.installation
    const states = ['waiting', 'queued', 'sending'] as const
    const channels = await storedChannels(database)
    const open = await countDue(database, states)
    for (const state of states)
      this.#waiting.set(
        { state },
        open.reduce((sum, row) => sum + (row.state === state ? row.count : 0), 0),
      )
    const ids = open.filter(({ state }) => state === 'queued').map(({ dispatch }) => dispatch)
    const queued = await listDispatches(database, { ids, limit: ids.length })
    this.#lag.set(Math.max(0, ...queued.map(({ sent }) => Date.now() - sent)) / 1000)
    this.#channels.reset()
    for (const { name, fault } of channels) this.#channels.set({ channel: name }, fault ? 0 : 1)
  }
}
