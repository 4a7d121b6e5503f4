import type { FeedEntry } from '../../core/cap/feed.ts'
import { counted } from '../../core/text/plain.ts'
import { digestOf, type FeedHistory, type Handled } from './history.ts'
import { type Feed, retryMs } from './sources.ts'

export function keyOf({ id, updated, embedded }: FeedEntry): string {
  return digestOf(id, updated, embedded)
}

/** The entries that one poll found, and which of them are its to handle. */
export class ListedEntries {
  readonly #feed: Feed
  readonly #history: FeedHistory
  readonly #owners: Map<string, object>
  readonly #listed = new Set<string>()
  readonly #claimed = new Map<FeedEntry, { key: string; tries: number }>()

  /** `owners` says which poll has an entry, so that polls that overlap do not both handle it. */
  constructor(feed: Feed, history: FeedHistory, owners: Map<string, object>) {
    this.#feed = feed
    this.#history = history
    this.#owners = owners
  }

  /** Those that are new or due for another try, and that no other poll has. */
  async claim<Entry extends FeedEntry>(entries: Entry[]): Promise<Entry[]> {
    const byKey = new Map(entries.map((entry) => [keyOf(entry), entry]))
    // Before the history is read, which another poll may add to meanwhile.
    const free = [...byKey].filter(([key]) => !this.#listed.has(key) && !this.#owners.has(key))
    for (const [key] of free) this.#owners.set(key, this)
    for (const key of byKey.keys()) this.#listed.add(key)
    const rows = await this.#history.recall([...byKey.keys()])
    return free.flatMap(([key, entry]) => {
      const row = rows.get(key)
      if (row && (row.result !== 'failed' || row.handled + retryMs(this.#feed, row.tries) / 2 > Date.now())) {
        this.#release(key)
        return []
      }
      this.#claimed.set(entry, { key, tries: (row?.tries ?? 0) + 1 })
      return entry
    })
  }

  isFirstTry(entry: FeedEntry): boolean {
    return this.#claimed.get(entry)?.tries === 1
  }

  /** Records what became of entries. One that is never settled is taken up by the next poll. */
  async settle(entries: FeedEntry[], outcome: Handled): Promise<void> {
    const rows = entries.flatMap((entry) => {
      const claim = this.#claimed.get(entry)
      return claim ? { ...claim, title: entry.title, ...outcome } : []
    })
    await this.#history.note(rows)
    for (const { key } of rows) this.#release(key)
  }

  /** Whether every entry has been dealt with, and if some have failed, why. */
  async review(): Promise<{ isComplete: boolean; fault?: string }> {
    const rows = await this.#history.recall([...this.#listed])
    const failed = [...rows.values()].filter(({ result }) => result === 'failed')
    if (!failed[0]) return { isComplete: rows.size === this.#listed.size }
    const all = counted(this.#listed.size, 'entry', 'entries')
    return { isComplete: false, fault: `${failed.length} of ${all} failed: ${failed[0].note}` }
  }

  releaseAll(): void {
    for (const key of this.#listed) this.#release(key)
  }

  #release(key: string): void {
    if (this.#owners.get(key) === this) this.#owners.delete(key)
  }
}
