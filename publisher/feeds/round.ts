import type { FeedEntry } from '../../core/cap/feed.ts'
import { messageOf } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import type { GuardedRequest } from '../../node/guarded-fetch.ts'
import type { Submission } from '../model/event.ts'
import type { Database } from '../store/index.ts'
import { fetchLink } from './fetch.ts'
import type { FeedHistory, Handled } from './history.ts'
import type { Feed } from './sources.ts'

export interface PollContext {
  database: Database
  signal: AbortSignal
  /** Hands an event on for planning, and for release as the feed is set. */
  submit(submission: Submission, needsOperator?: boolean): Promise<Handled>
  /** Lets an alert count in its incident before it is handed on itself. */
  note(submission: Submission, needsOperator?: boolean): Promise<unknown>
  warn(warning: string): void
}

/** What the handling of a feed's new entries works with, during one poll. */
export type Round = ReturnType<typeof roundOf>

/** `base` is where the feed was found. `rowOf` gives an entry's key, and which try this is. */
export function roundOf(
  feed: Feed,
  { signal, submit, note, warn }: PollContext,
  seen: { history: FeedHistory; base: string; rowOf(entry: FeedEntry): { key: string; tries: number } },
) {
  const { history, rowOf } = seen
  /** Records what became of entries. One that is never settled is taken up again at once. */
  const settle = (entries: FeedEntry[], outcome: Handled): Promise<void> =>
    history.note(entries.map((entry) => ({ ...rowOf(entry), title: entry.title, ...outcome })))
  const fail = async (entry: FeedEntry, error: unknown): Promise<void> => {
    if (signal.aborted) return
    if (rowOf(entry).tries === 1)
      warn(`Feed ${feed.name}: an entry failed and will be tried again: ${oneLine(messageOf(error))}`)
    await settle([entry], { result: 'failed', note: messageOf(error) })
  }
  const handle = (entry: FeedEntry, taking: Promise<Handled>): Promise<void> =>
    taking.then(
      (outcome) => settle([entry], outcome),
      (error) => fail(entry, error),
    )
  const download = (link: string, limits: GuardedRequest, base = seen.base) =>
    fetchLink(feed, link, base, { ...limits, signal })
  return { feed, history, signal, submit, note, settle, fail, handle, download }
}
