import type { FeedEntry } from '../../core/cap/feed.ts'
import type { InputFile, Submission } from '../model/event.ts'
import type { FeedHistory, Handled } from './history.ts'
import type { Feed } from './sources.ts'

/** What the handling of a feed's new entries works with, during one poll. */
export interface Round {
  feed: Feed
  history: FeedHistory
  signal: AbortSignal
  /** Follows a link, which may be relative to `base` or else to the feed. The file's name is safe to show. */
  download(
    link: string,
    options: { timeoutMs: number; maxBytes: number; base?: string },
  ): Promise<InputFile & { url: string }>
  /** Hands an event on for planning, and for release as the feed is set. */
  submit(submission: Submission, needsOperator?: boolean): Promise<Handled>
  /** Records what became of entries. One that is never settled is taken up again at once. */
  settle(entries: FeedEntry[], outcome: Handled): Promise<void>
  fail(entry: FeedEntry, error: unknown): Promise<void>
}
