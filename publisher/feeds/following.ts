import { messageOf } from '../../core/refusal.ts'
import type { Submission } from '../model/event.ts'
import { noteAlert } from '../release/incident/alerts.ts'
import type { Submitter } from '../release/submitter.ts'
import { findRow, type Tables, updateRows } from '../store/index.ts'
import type { Handled } from './history.ts'
import { poll } from './poll.ts'
import { type PollContext, Underway } from './round.ts'
import { authorOf, type Feed, feedFromRow } from './sources.ts'
import { isStream } from './streams/settings.ts'

/** Polls of one feed that may be waiting for downloads. At the usual pace the slowest ShakeMap outlasts eight. */
const MAX_POLLS = 10

export interface PollerOptions extends Pick<PollContext, 'database' | 'warn'> {
  submit(feed: Feed, submission: Submission): Promise<Handled>
}

export function submitterOf(feed: Feed, { signing }: Submission): Submitter {
  const mayRelease = feed.release === 'policy' && (!feed.signedBy || signing?.trusted)
  return { by: authorOf(feed, signing), mode: mayRelease ? 'confirm' : 'hold' }
}

/** A feed for as long as this publisher has a poll of it under way. Further polls begin on time beside a slow one. A stream is one poll that lasts. */
export class Following {
  readonly #options: PollerOptions
  readonly #settings: string
  readonly #changed = new AbortController()
  readonly #signal: AbortSignal
  readonly #underway = new Underway()
  readonly #ended = Promise.withResolvers<void>()
  #feed: Feed
  #polls = 0
  /** The number of the last poll that began, and of the last whose result was stored. */
  #begun = 0
  #stored = 0
  #dueMs = 0
  #isReading = false

  /** Begins the first poll. */
  constructor(row: Tables['feeds'], options: PollerOptions, signal: AbortSignal) {
    this.#options = options
    this.#settings = row.settings
    this.#feed = feedFromRow(options.database, row)
    this.#signal = AbortSignal.any([signal, this.#changed.signal])
    this.#begin()
  }

  /** When the last poll has ended, and the feed is free for any publisher. */
  get ended(): Promise<void> {
    return this.#ended.promise
  }

  get isPolling(): boolean {
    return this.#polls > 0
  }

  /** Whether it waits for the feed itself, and not for what that links to. */
  get isReading(): boolean {
    return this.#isReading
  }

  async pollAgainIfDue(): Promise<void> {
    if (!(await this.#isUnchanged()) || this.#signal.aborted || this.#isReading || isStream(this.#feed))
      return
    if (this.isPolling && this.#polls < MAX_POLLS && this.#dueMs <= Date.now()) this.#begin()
  }

  #begin(): void {
    const { name, everySeconds } = this.#feed
    const report = (error: unknown): void => this.#options.warn(`Feed ${name}: ${messageOf(error)}`)
    this.#polls++
    this.#isReading = !isStream(this.#feed)
    this.#dueMs = Date.now() + (this.#isReading ? 1000 * everySeconds : 0)
    this.#poll(++this.#begun)
      .catch(report)
      .then(async () => {
        if (--this.#polls > 0) return
        await this.#handBack().catch(report)
        this.#ended.resolve()
      })
  }

  async #poll(number: number): Promise<void> {
    const { database, warn, submit } = this.#options
    const onRead = (): void => {
      if (number === this.#begun) this.#isReading = false
    }
    const context: PollContext = {
      database,
      warn,
      submit: async (submission, needsOperator) => submit(await this.#asSet(needsOperator), submission),
      note: async (submission, needsOperator) =>
        noteAlert(database, submission, submitterOf(await this.#asSet(needsOperator), submission)),
      signal: this.#signal,
      underway: this.#underway,
      onRead,
    }
    if (isStream(this.#feed)) {
      const { Stream } = await import('./stream.ts')
      return new Stream(this.#feed, context, (state) => this.#store(state)).follow()
    }
    const { due, ...changes } = await poll(this.#feed, context)
    if (number === this.#begun) this.#dueMs = due
    onRead()
    if (number < this.#stored || changes.checked === undefined) return
    this.#stored = number
    await this.#store(changes)
  }

  async #store(changes: Partial<Tables['feeds']>): Promise<void> {
    const { database, warn } = this.#options
    const { name, failures } = this.#feed
    this.#feed = { ...this.#feed, ...changes }
    if (!(await updateRows(database, 'feeds', { name, settings: this.#settings }, changes))) return
    if (changes.failures === 1 && failures !== 1) warn(`Feed ${name} is failing: ${changes.fault}`)
    if (changes.failures === 0 && failures > 0) warn(`Feed ${name} works again.`)
  }

  async #handBack(): Promise<void> {
    const due = (await this.#isUnchanged()) && !this.#signal.aborted ? this.#dueMs : Date.now()
    await updateRows(this.#options.database, 'feeds', { name: this.#feed.name }, { due })
  }

  async #asSet(needsOperator = false): Promise<Feed> {
    await this.#isUnchanged()
    this.#changed.signal.throwIfAborted()
    return needsOperator ? { ...this.#feed, release: 'operator' } : this.#feed
  }

  /** An administrator who stops or holds a runaway feed must not wait for the end of its list. */
  async #isUnchanged(): Promise<boolean> {
    const row = await findRow(this.#options.database, 'feeds', { name: this.#feed.name })
    if (row?.settings !== this.#settings) this.#changed.abort()
    return !this.#changed.signal.aborted
  }
}
