import type { Routine } from '../../node/routine.ts'
import { upkeep } from '../background/upkeep.ts'
import type { Submission } from '../model/event.ts'
import { submit } from '../release/pipeline.ts'
import type { Services } from '../release/release.ts'
import { type Tables, updateRows } from '../store/index.ts'
import { Following, type PollerOptions, submitterOf } from './following.ts'
import type { Handled } from './history.ts'
import { canReadFeed, type Feed, feedFromRow } from './sources.ts'
import { isStream } from './streams/settings.ts'

const TICK_MS = 500
/** Feeds whose first page is being read. */
const READS_AT_ONCE = 16
/** How long a feed stays with a publisher that has died while polling it. */
const LEASE_MS = 20_000

/** Hands what a feed brought to the pipeline, to be released as the feed is set. */
export async function submitFromFeed(
  services: Services,
  feed: Feed,
  submission: Submission,
): Promise<Handled> {
  const { result, plan, dispatch, warnings } = await submit(
    services,
    submission,
    submitterOf(feed, submission),
  )
  return { result, plan, dispatch, note: warnings.join(' ') }
}

/** Polls each feed when it is due, and none in the way of another. Publishers that share a store share the feeds. */
export class Poller {
  readonly #options: PollerOptions
  readonly #running = new Map<string, Following>()
  readonly #routine: Routine

  constructor(options: PollerOptions) {
    this.#options = options
    this.#routine = upkeep(options.warn, 'Feeds cannot be polled', TICK_MS, (signal) => this.#tick(signal))
  }

  wake(): void {
    this.#routine.runIn(0)
  }

  async stop(): Promise<void> {
    await this.#routine.stop()
    await Promise.all(this.#running.values().map(({ ended }) => ended))
  }

  async #tick(signal: AbortSignal): Promise<void> {
    const soon = this.#options.database
      .selectFrom('feeds')
      .selectAll()
      .where('due', '<=', Date.now() + LEASE_MS / 2)
    const busy = new Map(this.#running)
    for (const row of await soon.orderBy('due').execute()) {
      if (!canReadFeed(this.#options.database, row)) continue
      if (busy.get(row.name)?.isPolling) await this.#lease(row)
      else if (
        !busy.has(row.name) &&
        row.due <= Date.now() &&
        this.#hasRoomFor(row) &&
        (await this.#lease(row))
      ) {
        const following = new Following(row, this.#options, signal)
        this.#running.set(row.name, following)
        following.ended.then(() => this.#running.delete(row.name))
      }
    }
    for (const following of busy.values()) if (this.#hasRoom()) await following.pollAgainIfDue()
  }

  #hasRoomFor(row: Tables['feeds']): boolean {
    return isStream(feedFromRow(this.#options.database, row)) || this.#hasRoom()
  }

  #hasRoom(): boolean {
    return [...this.#running.values()].filter(({ isReading }) => isReading).length < READS_AT_ONCE
  }

  /** False if someone else changed the feed first. */
  #lease({ name, due }: Tables['feeds']): Promise<boolean> {
    return updateRows(this.#options.database, 'feeds', { name, due }, { due: Date.now() + LEASE_MS })
  }
}
