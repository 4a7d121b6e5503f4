import { type GuardedRequest, type GuardedResponse, guardedFetch, httpUrl } from '../../node/guarded-fetch.ts'
import type { FeedSettings } from '../api/index.ts'
import { retryAfterMs } from '../delivery/gateway/http.ts'
import type { InputFile } from '../model/event.ts'
import { type Feed, shownUrl } from './sources.ts'

export const FEED = { timeoutMs: 30_000, maxBytes: 64 * 2 ** 20 }
const MAX_RETRY_AFTER_MS = 60 * 60_000
// Some servers, the National Weather Service's among them, choose the format by this and refuse a nameless client.
const HEADERS = {
  'user-agent': 'Tocsin',
  accept: 'application/atom+xml, application/rss+xml, application/cap+xml, application/xml;q=0.9, */*;q=0.5',
}

/** Of the National Weather Service's lists, only the GeoJSON is known to link to its next page. */
export function headersFor(url: string): Record<string, string> {
  const { hostname, pathname } = new URL(url)
  return hostname === 'api.weather.gov' && pathname === '/alerts'
    ? { ...HEADERS, accept: 'application/geo+json' }
    : HEADERS
}

export class StatusError extends Error {
  readonly status: number
  readonly retryAfterMs: number

  constructor(name: string, { status, headers }: GuardedResponse) {
    super(`${name}: answered with status ${status}`)
    this.status = status
    this.retryAfterMs = Math.min(retryAfterMs(headers.get('retry-after')) ?? 0, MAX_RETRY_AFTER_MS)
  }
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

/** Follows a feed's link, which may be relative to `base`. The file's name is safe to show. */
export async function fetchLink(
  feed: Feed,
  link: string,
  base: string,
  request: GuardedRequest,
): Promise<InputFile & { url: string }> {
  const [url, own] = [httpUrl(link, new URL(base)), new URL(feed.url)]
  // A feed behind a password keeps its alerts behind the same one.
  if (url.origin === own.origin && !url.username) [url.username, url.password] = [own.username, own.password]
  const { name, data, response } = await get(url.href, { ...request, allowPrivate: feed.allowPrivate })
  return { name, data, url: response.url }
}

async function get(url: string, request: GuardedRequest): Promise<InputFile & { response: GuardedResponse }> {
  const name = shownUrl(url)
  const response = await guardedFetch(url, {
    ...request,
    headers: { ...headersFor(url), ...request.headers },
  })
  const isConditional = Object.keys(request.headers ?? {}).some((header) => header.startsWith('if-'))
  if (response.status !== 200 && !(response.status === 304 && isConditional))
    throw new StatusError(name, response)
  return { name, data: response.body, response }
}
