import { type ZodType, z } from 'zod'
import { messageOf, parseOrRefuse, Refusal, type RefusalKind } from '../core/refusal.ts'
import { oneLine, shorten } from '../core/text/plain.ts'

const TIMEOUT_MS = 30_000
const MAX_ANSWER_BYTES = 128 * 1024 * 1024

const KINDS: Record<number, RefusalKind> = {
  400: 'invalid',
  401: 'unauthenticated',
  403: 'forbidden',
  404: 'missing',
  409: 'conflict',
  413: 'invalid',
}

/** In place of a token, on a page that the publisher served: the cookie of whoever is logged in to its console. */
export const CONSOLE_SESSION = Symbol('console session')

export interface Call<T> {
  method?: 'GET' | 'POST' | 'PUT' | 'DELETE'
  /** Sent as JSON, unless it is a form. */
  body?: unknown
  token?: string | typeof CONSOLE_SESSION
  /** What the answer must look like. */
  answer?: ZodType<T>
  timeoutMs?: number
  signal?: AbortSignal
}

/** A publisher's address, ending in a slash. Secrets cross plain HTTP only on loopback, unless allowed. */
export function publisherUrl(text: string, allowHttp: boolean): string {
  const url = URL.parse(text)
  if (!url || !['http:', 'https:'].includes(url.protocol) || url.username || url.password) {
    throw new Refusal(`"${text}" is not a publisher's address. Write it like https://eoc.example.org`)
  }
  if (url.protocol === 'http:' && !isOnLoopback(text) && !allowHttp) {
    throw new Refusal(
      `${url.origin}: plain HTTP shows secrets to the network. Use https, or add --allow-http.`,
    )
  }
  return `${url.origin}${url.pathname.replace(/\/*$/, '/')}`
}

export function isOnLoopback(url: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(new URL(url).hostname)
}

/** Calls a route under /api/v1. A refusal of the kind `busy` means that trying again may help. */
export async function callPublisher<T>(url: string, route: string, call: Call<T> = {}): Promise<T> {
  const { body, token, answer, timeoutMs = TIMEOUT_MS } = call
  const json = body !== undefined && !(body instanceof FormData)
  let status: number
  let text: string
  try {
    const response = await fetch(new URL(`api/v1/${route}`, url), {
      method: call.method ?? (body === undefined ? 'GET' : 'POST'),
      headers: {
        ...(json && { 'content-type': 'application/json' }),
        ...(token === CONSOLE_SESSION
          ? { 'x-tocsin-console': '1' }
          : token && { authorization: `Bearer ${token}` }),
      },
      body: json ? JSON.stringify(body) : (body as FormData | undefined),
      redirect: 'error',
      credentials: token === CONSOLE_SESSION ? 'same-origin' : 'omit',
      signal: AbortSignal.any([AbortSignal.timeout(timeoutMs), ...(call.signal ? [call.signal] : [])]),
    })
    status = response.status
    text = await readLimited(response)
  } catch (error) {
    throw new Refusal(`${url}: no answer from the publisher: ${explain(error, url)}`, 'busy')
  }
  const value = parseAnswer(text)
  if (status < 300 && value !== undefined) return answer ? parseOrRefuse(answer, value, url) : (value as T)
  const refusal = z.object({ error: z.string() }).safeParse(value).data?.error
  if (refusal === undefined)
    throw new Refusal(
      `${url}: answered ${status}, and not as a publisher would${adviceOnProxy(url, `(${status})`)}`,
      'busy',
    )
  throw new Refusal(shorten(oneLine(refusal), 1000), KINDS[status] ?? 'busy')
}

let proxyOf: (url: string) => string | undefined = () => undefined

/** Has faults name the proxy that the request went through. */
export function nameProxiesBy(find: typeof proxyOf): void {
  proxyOf = find
}

function explain(error: unknown, url: string): string {
  let root = error
  while (root instanceof Error && root.cause instanceof Error) root = root.cause
  const cause = messageOf(root).replace(/\.$|; if the root CA.*/, '') || 'no connection'
  if (root instanceof Refusal) return cause
  if (/certificate/.test(cause))
    return `${cause}. If its authority is your own, name its file in NODE_EXTRA_CA_CERTS.`
  return cause + (adviceOnProxy(url, cause) || '. Is it running, at this address?')
}

function adviceOnProxy(url: string, cause: string): string {
  const proxy = proxyOf(url)
  if (!proxy) return ''
  return /\(40[17]\)/.test(cause)
    ? `. Check the user and password for the proxy ${proxy}.`
    : `. Are both it and the proxy ${proxy} running?`
}

interface Login {
  user: string
  password: string
  code?: string
}

/** Returns the session's token. */
export async function openSession(url: string, body: Login): Promise<string> {
  return (await callPublisher(url, 'sessions', { body, answer: z.object({ token: z.string() }) })).token
}

export async function closeSession(url: string, token: string): Promise<void> {
  await callPublisher(url, 'session', { method: 'DELETE', token }).catch(() => {})
}

/** Logs in, does the work with the session's token, and logs out. */
export async function withSession<T>(
  url: string,
  credentials: Login,
  work: (token: string) => Promise<T>,
): Promise<T> {
  const token = await openSession(url, credentials)
  try {
    return await work(token)
  } finally {
    await closeSession(url, token)
  }
}

async function readLimited({ body }: Response): Promise<string> {
  const decoder = new TextDecoder()
  let text = ''
  // Safari cannot iterate over a stream.
  const reader = body?.getReader()
  for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
    text += decoder.decode(part.value, { stream: true })
    if (text.length <= MAX_ANSWER_BYTES) continue
    await reader?.cancel()
    throw new Error('the answer is too large')
  }
  return text
}

function parseAnswer(text: string): unknown {
  try {
    return JSON.parse(text || 'null')
  } catch {
    return undefined
  }
}
