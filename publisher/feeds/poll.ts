import { backOffMs } from '../../core/back-off.ts'
import type { FeedEntry } from '../../core/cap/feed.ts'
import { messageOf } from '../../core/refusal.ts'
import { counted, oneLine, shorten } from '../../core/text/plain.ts'
import { type GuardedRequest, type GuardedResponse, guardedFetch, httpUrl } from '../../node/guarded-fetch.ts'
import { retryAfterMs } from '../delivery/gateway/http.ts'
import type { InputFile } from '../model/event.ts'
import type { Database } from '../store/index.ts'
import { takeAlerts } from './alerts.ts'
import { digestOf, type EntryRow, FeedHistory } from './history.ts'
import { listingOf } from './listing.ts'
import { takeQuakes } from './quakes.ts'
import type { Round } from './round.ts'
import { type Feed, type FeedSettings, shownUrl } from './sources.ts'

const FEED = { timeoutMs: 30_000, maxBytes: 64 * 2 ** 20 }
/** Short, since a feed is likeliest to fail during the very emergency that it reports. */
const MAX_BACK_OFF_MS = 5 * 60_000
const MAX_RETRY_AFTER_MS = 60 * 60_000
// Some servers, the National Weather Service's among them, choose the format by this and refuse a nameless client.
const HEADERS = {
  'user-agent': 'Tocsin',
  accept: 'application/atom+xml, application/rss+xml, application/cap+xml, application/xml;q=0.9, */*;q=0.5',
}

export interface PollContext extends Pick<Round, 'signal' | 'submit'> {
  database: Database
  warn(warning: string): void
}

class StatusError extends Error {
  readonly retryAfterMs: number

  constructor(name: string, { status, headers }: GuardedResponse) {
    super(`${name}: answered with status ${status}`)
    this.retryAfterMs = Math.min(retryAfterMs(headers.get('retry-after')) ?? 0, MAX_RETRY_AFTER_MS)
  }
}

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
  const round = roundOf(feed, context, { history, base: file.response.url, keys, rows })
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

/** The administrator chose the feed's own address, so that one may be private. */
export function fetchFeed(
  feed: Pick<FeedSettings, 'url' | 'allowPrivate'>,
  request: GuardedRequest = {},
): ReturnType<typeof get> {
  const { hostname, port, protocol } = httpUrl(feed.url)
  const own = `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`
  return get(feed.url, { ...FEED, ...request, allowPrivate: [own, ...feed.allowPrivate] })
}

async function get(url: string, request: GuardedRequest): Promise<InputFile & { response: GuardedResponse }> {
  const name = shownUrl(url)
  const response = await guardedFetch(url, { ...request, headers: { ...HEADERS, ...request.headers } })
  const isConditional = Object.keys(request.headers ?? {}).some((header) => header.startsWith('if-'))
  if (response.status !== 200 && !(response.status === 304 && isConditional))
    throw new StatusError(name, response)
  return { name, data: response.body, response }
}

function roundOf(
  feed: Feed,
  { signal, submit, warn }: PollContext,
  seen: { history: FeedHistory; base: string; keys: Map<FeedEntry, string>; rows: Map<string, EntryRow> },
): Round {
  const { history, keys, rows } = seen
  const triesOf = (entry: FeedEntry): number => (rows.get(keys.get(entry) ?? '')?.tries ?? 0) + 1
  const settle: Round['settle'] = (entries, outcome) =>
    history.note(
      entries.map((entry) => ({
        key: keys.get(entry) ?? '',
        title: entry.title,
        tries: triesOf(entry),
        ...outcome,
      })),
    )
  return {
    feed,
    history,
    signal,
    submit,
    settle,
    async fail(entry, error) {
      if (signal.aborted) return
      if (triesOf(entry) === 1)
        warn(`Feed ${feed.name}: an entry failed and will be tried again: ${oneLine(messageOf(error))}`)
      await settle([entry], { result: 'failed', note: messageOf(error) })
    },
    async download(link, { base = seen.base, ...limits }) {
      const url = httpUrl(link, new URL(base))
      const own = new URL(feed.url)
      // A feed behind a password keeps its alerts behind the same one.
      if (url.origin === own.origin && !url.username)
        [url.username, url.password] = [own.username, own.password]
      const { name, data, response } = await get(url.href, {
        ...limits,
        signal,
        allowPrivate: feed.allowPrivate,
      })
      return { name, data, url: response.url }
    },
  }
}
