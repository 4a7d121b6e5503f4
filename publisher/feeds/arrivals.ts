// A stream's alerts go the way of a poll's. Those that come close together are the pages of one round.

import type { FeedEntry } from '../../core/cap/feed.ts'
import { takeAlerts } from './alerts.ts'
import { FeedHistory } from './history.ts'
import { keyOf } from './listed-entries.ts'
import { type PollContext, roundOf } from './round.ts'
import type { Feed } from './sources.ts'

/** How long an Update that may leave people out waits for its other half. A guess. */
const QUIET_MS = 5000
const MAX_ROUND_ENTRIES = 200
/** A stream lists an entry only once, so one that fails is kept, and tried for this long. */
const RETRY_FOR_MS = 6 * 3_600_000
const MAX_HELD = { entries: 2000, characters: 64 * 2 ** 20 }

interface Owed {
  entry: FeedEntry
  sinceMs: number
}

export class Arrivals {
  readonly #feed: Feed
  readonly #context: PollContext
  readonly #history: FeedHistory
  readonly #onRound: (error?: unknown) => void
  /** Each is in the store too, until it is dealt with. */
  readonly #owed = new Map<string, Owed>()
  readonly #inRounds = new Set<string>()
  readonly #rounds = new Set<Promise<void>>()
  #open: ((entry: FeedEntry) => void) | undefined
  /** Why an entry that is still owed failed. */
  fault: string | undefined

  constructor(feed: Feed, context: PollContext, onRound: (error?: unknown) => void) {
    this.#feed = feed
    this.#context = context
    this.#history = new FeedHistory(context.database, feed.name)
    this.#onRound = onRound
  }

  /** Takes up what the last publisher left undone. */
  async resume(): Promise<void> {
    for (const text of await this.#history.owed(MAX_HELD.entries)) {
      const owed: Owed = JSON.parse(text)
      this.#owed.set(keyOf(owed.entry), owed)
    }
    this.retry()
  }

  /** Returns once the entry would outlive a crash. */
  async add(entry: FeedEntry): Promise<void> {
    const key = keyOf(entry)
    if (this.#owed.has(key)) return
    const held = this.#owed.values().reduce((sum, each) => sum + (each.entry.embedded?.length ?? 0), 0)
    if (this.#owed.size >= MAX_HELD.entries || held > MAX_HELD.characters)
      throw new Error('an alert was dropped, since 2,000 or 64 MiB are waiting already. Follow fewer topics.')
    const owed = { entry, sinceMs: Date.now() }
    this.#owed.set(key, owed)
    await this.#history.owe(key, JSON.stringify(owed))
    this.#offer(key, entry)
  }

  retry(): void {
    for (const [key, { entry }] of this.#owed) this.#offer(key, entry)
  }

  async ended(): Promise<void> {
    await Promise.all(this.#rounds)
  }

  #offer(key: string, entry: FeedEntry): void {
    if (this.#inRounds.has(key) || this.#context.signal.aborted) return
    this.#inRounds.add(key)
    if (this.#open) this.#open(entry)
    else this.#begin(entry)
  }

  #begin(entry: FeedEntry): void {
    const round = this.#round(entry).then(() => this.#onRound(), this.#onRound)
    this.#rounds.add(round)
    round.then(() => this.#rounds.delete(round))
  }

  async #round(first: FeedEntry): Promise<void> {
    const entries = [first]
    const round = roundOf(this.#feed, this.#context, this.#feed.url)
    const { pages, close } = this.#pagesAfter(entries)
    try {
      await takeAlerts(round, [first], pages)
      const results = await this.#history.recall(entries.map(keyOf))
      for (const key of entries.map(keyOf)) {
        const isDone = (results.get(key)?.result ?? 'failed') !== 'failed'
        if (!isDone && Date.now() - (this.#owed.get(key)?.sinceMs ?? 0) < RETRY_FOR_MS) continue
        await this.#history.owe(key)
        this.#owed.delete(key)
      }
      const { fault } = await round.entries.review()
      this.fault = this.#owed.size > 0 ? (fault ?? this.fault) : undefined
    } finally {
      close()
      round.entries.releaseAll()
      for (const entry of entries) this.#inRounds.delete(keyOf(entry))
    }
  }

  /** Adds to `entries` whatever is offered from now until the stream is quiet. */
  #pagesAfter(entries: FeedEntry[]): { pages: AsyncIterable<FeedEntry[]>; close(): void } {
    const { signal } = this.#context
    let change = Promise.withResolvers<void>()
    let isOpen = true
    const close = (): void => {
      if (!isOpen) return
      clearTimeout(quiet)
      signal.removeEventListener('abort', close)
      isOpen = false
      this.#open = undefined
      change.resolve()
    }
    const quiet = setTimeout(close, QUIET_MS)
    signal.addEventListener('abort', close)
    this.#open = (entry) => {
      quiet.refresh()
      if (entries.push(entry) >= MAX_ROUND_ENTRIES) close()
      change.resolve()
    }
    async function* pages(): AsyncIterable<FeedEntry[]> {
      for (let given = 1; isOpen || given < entries.length; change = Promise.withResolvers()) {
        if (given === entries.length) await change.promise
        const page = entries.slice(given)
        given += page.length
        if (page.length > 0) yield page
      }
    }
    return { pages: pages(), close }
  }
}
