import { backOffMs } from '../../core/back-off.ts'
import type { FeedEntry } from '../../core/cap/feed.ts'
import { messageOf } from '../../core/refusal.ts'
import { counted, oneLine, shorten } from '../../core/text/plain.ts'
import { takeAlerts } from './alerts.ts'
import { fetchFeed, StatusError } from './fetch.ts'
import { digestOf, type EntryRow, FeedHistory } from './history.ts'
import { listingOf } from './listing.ts'
import { takeQuakes } from './quakes.ts'
import { type PollContext, roundOf } from './round.ts'
import type { Feed } from './sources.ts'

/** Short, since a feed is likeliest to fail during the very emergency that it reports. */
const MAX_BACK_OFF_MS = 5 * 60_000

/** Polls a feed once, and returns what changes in its row. */
export async function poll(feed: Feed, context: PollContext): Promise<Partial<Feed>> {
  const checked = Date.now()
  try {
    const { isBehind, ...changes } = await readAndTake(feed, context)
    const due = isBehind ? Date.now() : checked + 1000 * feed.everySeconds
    return { ...changes, checked, succeeded: checked, failures: 0, due }
  } catch (error) {
    if (context.signal.aborted) return { due: Date.now() }
    const failures = feed.failures + 1
    const waitMs = Math.max(retryMs(feed, failures), error instanceof StatusError ? error.retryAfterMs : 0)
    const fault = shorten(oneLine(messageOf(error)), 500)
    return { checked, failures, fault, due: Date.now() + waitMs }
  }
}

/** The first retry comes at the usual time. */
function retryMs({ everySeconds }: Feed, failures: number): number {
  return backOffMs(failures, { firstMs: 1000 * everySeconds, maxMs: MAX_BACK_OFF_MS })
}

async function readAndTake(
  feed: Feed,
  context: PollContext,
): Promise<Partial<Feed> & { isBehind?: boolean }> {
  const conditions = {
    ...(feed.etag && { 'if-none-match': feed.etag }),
    ...(feed.modified && { 'if-modified-since': feed.modified }),
  }
  const file = await fetchFeed(feed, { headers: conditions, signal: context.signal })
  if (file.response.status === 304) return { fault: null }
  const listing = await listingOf(file)
  const history = new FeedHistory(context.database, feed.name)
  const keys = new Map<FeedEntry, string>(
    listing.entries.map((entry) => [entry, digestOf(entry.id, entry.updated, entry.embedded)]),
  )
  const rows = await history.recall([...keys.values()])
  const isDue = (row?: EntryRow): boolean =>
    !row || (row.result === 'failed' && row.handled + retryMs(feed, row.tries) / 2 <= Date.now())
  const fresh = <T extends FeedEntry>(entries: T[]): T[] =>
    [...new Map(entries.map((entry) => [keys.get(entry) ?? '', entry]))].flatMap(([key, entry]) =>
      isDue(rows.get(key)) ? [entry] : [],
    )
  const rowOf = (entry: FeedEntry, key = keys.get(entry) ?? '') => ({
    key,
    tries: (rows.get(key)?.tries ?? 0) + 1,
  })
  const round = roundOf(feed, context, { history, base: file.response.url, rowOf })
  if (listing.kind === 'alerts') await takeAlerts(round, fresh(listing.entries))
  else await takeQuakes(round, fresh(listing.entries))
  context.signal.throwIfAborted()

  const after = await history.recall([...keys.values()])
  const failed = [...after.values()].filter(({ result }) => result === 'failed')
  const isBehind = after.size < new Set(keys.values()).size
  // While an entry is still owed, "not modified" must not end the next poll.
  const validator = (name: string): string | null =>
    isBehind || failed[0] ? null : file.response.headers.get(name)
  const fault = failed[0]
    ? `${failed.length} of ${counted(after.size, 'entry', 'entries')} failed: ${failed[0].note}`
    : null
  return { etag: validator('etag'), modified: validator('last-modified'), fault, isBehind }
}
