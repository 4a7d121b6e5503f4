import type { FeedEntry } from '../../core/cap/feed.ts'
import { messageOf } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import type { GuardedRequest } from '../../node/guarded-fetch.ts'
import { UNSIGNED } from '../intake/signing.ts'
import type { AlertIdentity, Submission } from '../model/event.ts'
import type { Database } from '../store/index.ts'
import { fetchLink } from './fetch.ts'
import { FeedHistory, type Handled } from './history.ts'
import { ListedEntries } from './listed-entries.ts'
import type { Feed } from './sources.ts'
import type { Gathered } from './summary.ts'

export interface PollContext {
  database: Database
  signal: AbortSignal
  /** Hands an event on for planning, and for release as the feed is set. */
  submit(submission: Submission, needsOperator?: boolean): Promise<Handled>
  /** Lets an alert count in its incident before it is handed on itself. */
  note(submission: Submission, needsOperator?: boolean): Promise<AlertIdentity | undefined>
  warn(warning: string): void
  /** Called once the first page has been read. What follows may take long, and the next poll need not wait for it. */
  onRead?(): void
  /** Shared by the polls of one feed that overlap. */
  underway?: Underway
}

/** What the polls of a feed are working on. It has no more than they have listed. */
export class Underway {
  /** Which poll has each entry, by its key. */
  readonly entries = new Map<string, object>()
  /** Updates that may be a half of a split, and have not been noted yet. */
  readonly halves = new Set<Gathered>()
  /** By each of an earthquake's ids. */
  readonly quakes = new Map<string, { deleted: AbortController; done: Promise<unknown> }>()
}

/** What the handling of a feed's new entries works with, during one poll. */
export type Round = ReturnType<typeof roundOf>

/** `base` is where the feed was found. */
export function roundOf(feed: Feed, context: PollContext, base: string) {
  const { database, signal, note, warn, underway = new Underway() } = context
  const submit: PollContext['submit'] = (submission, needsOperator) =>
    context.submit(feed.signedBy ? { signing: UNSIGNED, ...submission } : submission, needsOperator)
  const history = new FeedHistory(database, feed.name)
  const entries = new ListedEntries(feed, history, underway.entries)
  const fail = async (entry: FeedEntry, error: unknown): Promise<void> => {
    if (signal.aborted) return
    if (entries.isFirstTry(entry))
      warn(`Feed ${feed.name}: an entry failed and will be tried again: ${oneLine(messageOf(error))}`)
    await entries.settle([entry], { result: 'failed', note: messageOf(error) })
  }
  const handle = (entry: FeedEntry, taking: Promise<Handled>): Promise<void> =>
    taking.then(
      (outcome) => entries.settle([entry], outcome),
      (error) => fail(entry, error),
    )
  const download = (link: string, request: GuardedRequest, from = base) =>
    fetchLink(feed, link, from, { ...request, signal: AbortSignal.any([signal, request.signal ?? signal]) })
  return { feed, database, history, entries, underway, signal, submit, note, fail, handle, download }
}
