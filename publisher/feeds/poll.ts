import { messageOf } from '../../core/refusal.ts'
import { oneLine, shorten } from '../../core/text/plain.ts'
import { takeAlerts } from './alerts.ts'
import { fetchFeed, StatusError } from './fetch.ts'
import { listingOf } from './listing.ts'
import { Pages } from './pages.ts'
import { takeQuakes } from './quakes.ts'
import { type PollContext, roundOf } from './round.ts'
import { type Feed, retryMs } from './sources.ts'

/** Polls a feed once, to the end of its slowest download, and returns what changes in its row. */
export async function poll(feed: Feed, context: PollContext): Promise<Partial<Feed> & Pick<Feed, 'due'>> {
  const checked = Date.now()
  try {
    const changes = await readAndTake(feed, context)
    return { ...changes, checked, succeeded: checked, failures: 0, due: checked + 1000 * feed.everySeconds }
  } catch (error) {
    if (context.signal.aborted) return { due: Date.now() }
    const failures = feed.failures + 1
    const waitMs = Math.max(retryMs(feed, failures), error instanceof StatusError ? error.retryAfterMs : 0)
    return { checked, failures, fault: faultLine(messageOf(error)), due: Date.now() + waitMs }
  }
}

async function readAndTake(feed: Feed, context: PollContext): Promise<Partial<Feed>> {
  const conditions = {
    ...(feed.etag && { 'if-none-match': feed.etag }),
    ...(feed.modified && { 'if-modified-since': feed.modified }),
  }
  const file = await fetchFeed(feed, { headers: conditions, signal: context.signal })
  const { status, url, headers } = file.response
  if (status === 304) return { fault: null }
  const listing = await listingOf(file)
  context.onRead?.()
  const round = roundOf(feed, context, url)
  const pages = new Pages(round)
  try {
    if (listing.kind === 'alerts') await takeAlerts(round, listing.entries, pages.after(listing, url))
    else await takeQuakes(round, listing.entries)
  } finally {
    round.entries.releaseAll()
  }
  context.signal.throwIfAborted()

  const { isComplete, fault } = await round.entries.review()
  // "Not modified" must not end the next poll while an entry is owed, and says nothing of later pages.
  const validator = (name: string): string | null => (isComplete && !listing.next ? headers.get(name) : null)
  const faults = [pages.fault, fault].filter(Boolean).join('; ')
  return { etag: validator('etag'), modified: validator('last-modified'), fault: faultLine(faults) || null }
}

export function faultLine(text: string): string {
  return shorten(oneLine(text), 500)
}
