import { messageOf } from '../../core/refusal.ts'
import type { Routine } from '../../node/routine.ts'
import { upkeep } from '../background/upkeep.ts'
import type { Submission } from '../model/event.ts'
import { noteAlert } from '../release/incident/alerts.ts'
import { submit } from '../release/pipeline.ts'
import type { Services } from '../release/release.ts'
import type { Submitter } from '../release/submitter.ts'
import { findRow, type Tables, updateRows } from '../store/index.ts'
import type { Handled } from './history.ts'
import { poll } from './poll.ts'
import type { PollContext } from './round.ts'
import { type Feed, feedFromRow } from './sources.ts'

const TICK_MS = 500
const POLLS_AT_ONCE = 16
/** How long a feed stays with a publisher that has died while polling it. */
const LEASE_MS = 20_000

export interface PollerOptions extends Pick<PollContext, 'database' | 'warn'> {
  submit(feed: Feed, submission: Submission): Promise<Handled>
}

/** Hands what a feed brought to the pipeline, to be released as the feed is set. */
export async function submitFromFeed(
  services: Services,
  feed: Feed,
  submission: Submission,
): Promise<Handled> {
  const { result, plan, dispatch, warnings } = await submit(services, submission, submitterOf(feed))
  return { result, plan, dispatch, note: warnings.join(' ') }
}

function submitterOf({ name, release }: Feed): Submitter {
  return { by: `feed ${name}`, mode: release === 'policy' ? 'confirm' : 'hold' }
}

/** Polls each feed when it is due, and none in the way of another. Publishers that share a store share the feeds. */
export class Poller {
  readonly #options: PollerOptions
  readonly #running = new Map<string, Promise<void>>()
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
    await Promise.all(this.#running.values())
  }

  async #tick(signal: AbortSignal): Promise<void> {
    const { database, warn } = this.#options
    const soon = database
      .selectFrom('feeds')
      .selectAll()
      .where('due', '<=', Date.now() + LEASE_MS / 2)
    const busy = new Set(this.#running.keys())
    for (const row of await soon.orderBy('due').execute()) {
      if (this.#running.has(row.name)) await this.#lease(row)
      else if (
        !busy.has(row.name) &&
        row.due <= Date.now() &&
        this.#running.size < POLLS_AT_ONCE &&
        (await this.#lease(row))
      ) {
        const work = this.#poll(row, signal).catch((error) => warn(`Feed ${row.name}: ${messageOf(error)}`))
        this.#running.set(
          row.name,
          work.finally(() => this.#running.delete(row.name)),
        )
      }
    }
  }

  /** False if someone else changed the feed first. */
  #lease({ name, due }: Tables['feeds']): Promise<boolean> {
    return updateRows(this.#options.database, 'feeds', { name, due }, { due: Date.now() + LEASE_MS })
  }

  async #poll(row: Tables['feeds'], signal: AbortSignal): Promise<void> {
    const { database, warn } = this.#options
    const feed = feedFromRow(row)
    const isUnchanged = async (): Promise<boolean> =>
      (await findRow(database, 'feeds', { name: row.name }))?.settings === row.settings
    const changed = new AbortController()
    const asSet = async (needsOperator = false): Promise<Feed> => {
      // An administrator who stops or holds a runaway feed must not wait for the end of its list.
      if (!(await isUnchanged())) changed.abort()
      changed.signal.throwIfAborted()
      return needsOperator ? { ...feed, release: 'operator' } : feed
    }
    const changes = await poll(feed, {
      database,
      warn,
      submit: async (submission, needsOperator) =>
        this.#options.submit(await asSet(needsOperator), submission),
      note: async (submission, needsOperator) =>
        noteAlert(database, submission, submitterOf(await asSet(needsOperator))),
      signal: AbortSignal.any([signal, changed.signal]),
    })
    await updateRows(
      database,
      'feeds',
      { name: feed.name },
      (await isUnchanged()) ? changes : { due: Date.now() },
    )
    if (changes.failures === 1) warn(`Feed ${feed.name} is failing: ${changes.fault}`)
    if (changes.failures === 0 && feed.failures > 0) warn(`Feed ${feed.name} works again.`)
  }
}
