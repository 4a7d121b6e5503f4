import { lookup, promises } from 'node:dns'
import type { LookupFunction } from 'node:net'
import ipaddr from 'ipaddr.js'
import * as undici from 'undici'
import { messageOf, Refusal } from '../core/refusal.ts'
import { isWithin } from './forwarded.ts'
import { connectionsTo, proxyFor } from './proxy.ts'

const TIMEOUT_MS = 30_000
const MAX_BYTES = 32 * 2 ** 20
const MAX_REDIRECTS = 5
const REDIRECTS = [301, 302, 303, 307, 308]

export interface GuardedRequest {
  /** Default GET. Only a GET follows redirects. */
  method?: string
  headers?: Record<string, string>
  body?: string | Uint8Array
  /** Private addresses that may be called: all, or those named as `host`, `host:port` or `10.0.0.0/8`. Default none. */
  allowPrivate?: boolean | readonly string[]
  /** For the whole exchange, redirects and body included. Default 30 s. */
  timeoutMs?: number
  /** Of the body after decompression. Default 32 MiB. */
  maxBytes?: number
  signal?: AbortSignal
}

export interface GuardedResponse {
  /** Where the answer came from, after redirects. */
  url: string
  status: number
  headers: undici.Response['headers']
  body: Uint8Array
}

/**
 * Calls a URL that someone else chose. Any status is an answer. What would fail again (a private address,
 * a bad URL, too large a body) is a Refusal, and a network fault an Error. Neither shows a URL's secrets.
 */
export async function guardedFetch(address: string, request: GuardedRequest = {}): Promise<GuardedResponse> {
  const { timeoutMs = TIMEOUT_MS, method = 'GET' } = request
  const timeout = AbortSignal.timeout(timeoutMs)
  const signal = request.signal ? AbortSignal.any([request.signal, timeout]) : timeout
  let url = httpUrl(address)
  const { origin } = url
  const own = { ...basicAuthorization(url), ...request.headers }
  try {
    for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
      const headers = url.origin === origin ? own : withoutSecrets(own)
      const response = await exchange(url, { ...request, method, headers, signal })
      const location = response.headers.get('location')
      if (method !== 'GET' || !location || !REDIRECTS.includes(response.status)) return response
      url = httpUrl(location, url)
    }
    throw new Refusal(`${url.host}: redirects more than ${MAX_REDIRECTS} times`)
  } catch (error) {
    const cause = error instanceof Error && error.cause ? error.cause : error
    if (cause instanceof Refusal) throw cause
    if (timeout.aborted) throw new Error(`${url.host}: gave no full answer within ${timeoutMs / 1000} s`)
    throw new Error(`${url.host}: ${messageOf(cause) || (cause as NodeJS.ErrnoException).code}`)
  }
}

export function httpUrl(address: string, base?: URL): URL {
  const url = URL.parse(address, base)
  if (!url || !/^https?:$/.test(url.protocol)) throw new Refusal('a URL must start with http:// or https://')
  return url
}

/** True for all but the public Internet. IPv4 inside IPv6 is judged as IPv4. */
export function isPrivateAddress(address: string): boolean {
  const parsed = ipaddr.process(address)
  if (parsed.kind() === 'ipv4') return parsed.range() !== 'unicast'
  // A network with IPv6 only reaches all of IPv4 through this prefix.
  if (parsed.match(ipaddr.parseCIDR('64:ff9b::/96')))
    return isPrivateAddress(parsed.toByteArray().slice(12).join('.'))
  return parsed.range() !== 'unicast' || !parsed.match(ipaddr.parseCIDR('2000::/3'))
}

async function exchange(url: URL, request: GuardedRequest): Promise<GuardedResponse> {
  const { method, headers, body, signal, allowPrivate = false, maxBytes = MAX_BYTES } = request
  const refusalOf = (address: string): Refusal | undefined =>
    isPrivateAddress(address) && !isAllowed(url, address, allowPrivate)
      ? new Refusal(`${url.host}: is a private address, which an administrator must allow`, 'forbidden')
      : undefined
  // A literal address is never looked up.
  const literal = url.hostname.replace(/^\[|\]$/g, '')
  const refusal = ipaddr.isValid(literal) && refusalOf(literal)
  if (refusal) throw refusal
  const dispatcher = (await goesByProxy(url, literal))
    ? connectionsTo(undici, url.origin)
    : new undici.Agent({ connect: { lookup: checkedLookup(refusalOf) } })
  const target = url.origin + url.pathname + url.search
  try {
    const response = await undici.fetch(target, {
      method,
      headers,
      body,
      signal,
      dispatcher,
      redirect: 'manual',
    })
    const data = await readBody(response, maxBytes, url.host)
    return { url: target, status: response.status, headers: response.headers, body: data }
  } finally {
    await dispatcher.destroy()
  }
}

/**
 * A proxy looks the name up itself, so it is given only those that are public as far as can be told from here.
 * One that is private here is called directly, where the guard sees the very address.
 */
async function goesByProxy(url: URL, host: string): Promise<boolean> {
  if (!proxyFor(url)) return false
  const found = await promises.lookup(host, { all: true }).catch(() => [])
  return !found.some(({ address }) => isPrivateAddress(address))
}

/** The socket connects to the very addresses that were checked, so a name cannot change in between. */
function checkedLookup(refusalOf: (address: string) => Refusal | undefined): LookupFunction {
  return (hostname, options, done) =>
    lookup(hostname, { ...options, all: true }, (error, found) => {
      if (error) return done(error, '')
      const allowed = found.filter(({ address }) => !refusalOf(address))
      const [first] = allowed
      if (!first) return done(refusalOf(found[0]?.address ?? '0.0.0.0') ?? null, '')
      return options.all ? done(null, allowed) : done(null, first.address, first.family)
    })
}

function isAllowed(url: URL, address: string, allowed: boolean | readonly string[]): boolean {
  if (typeof allowed === 'boolean') return allowed
  const port = url.port || (url.protocol === 'https:' ? 443 : 80)
  return allowed.some((entry) =>
    ipaddr.isValidCIDR(entry)
      ? isWithin(address, entry)
      : [url.hostname, `${url.hostname}:${port}`].includes(entry.toLowerCase()),
  )
}

async function readBody(response: undici.Response, maxBytes: number, host: string): Promise<Uint8Array> {
  const parts: Uint8Array[] = []
  let size = 0
  for await (const part of response.body ?? []) {
    size += part.length
    if (size > maxBytes)
      throw new Refusal(`${host}: the answer is larger than ${maxBytes.toLocaleString('en-US')} bytes`)
    parts.push(part)
  }
  return Buffer.concat(parts)
}

function basicAuthorization({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {}
  const pair = `${username}:${password}`.replace(/%([\da-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  )
  return { authorization: `Basic ${btoa(pair)}` }
}

function withoutSecrets(headers: Record<string, string>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(headers).filter(([name]) => /^(accept|user-agent|if-)/i.test(name)),
  )
}
