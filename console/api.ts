import { useEffect, useState, useSyncExternalStore } from 'react'

const READ_TIMEOUT_MS = 20_000
const RETRY_MS = 2000
/** A slow answer is asked for less often, so that watching a large dispatch never keeps the publisher from sending it. */
const REST_FACTOR = 4
const MAX_REST_MS = 10_000

/** `status` is 0 when no answer came. */
export class Fault extends Error {
  readonly status: number

  constructor(message: string, status: number) {
    super(message.charAt(0).toUpperCase() + message.slice(1))
    this.status = status
  }
}

const changes = new EventTarget()
let lostAtMs: number | undefined

function listen(type: string, listener: () => void): () => void {
  changes.addEventListener(type, listener)
  return () => changes.removeEventListener(type, listener)
}

function noteConnection(answered: boolean): void {
  lostAtMs = answered ? undefined : (lostAtMs ?? Date.now())
  changes.dispatchEvent(new Event('connection'))
}

const onConnection = (listener: () => void) => listen('connection', listener)

/** When the publisher stopped answering, if it has. */
export function useLostAt(): number | undefined {
  return useSyncExternalStore(onConnection, () => lostAtMs)
}

/** Has everything on the screen read again. */
export function refresh(): void {
  changes.dispatchEvent(new Event('refresh'))
}

/** A tag that keeps each value to its place in a route. */
export function path(parts: TemplateStringsArray, ...values: (string | number | boolean)[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent))
}

export async function call<T>(method: string, route: string, body?: object): Promise<T> {
  const raw = body === undefined || body instanceof FormData || body instanceof Blob
  const response = await fetch(`api/v1/${route}`, {
    method,
    headers: { 'x-tocsin-console': '1', ...(!raw && { 'content-type': 'application/json' }) },
    body: raw ? body : JSON.stringify(body),
    signal: method === 'GET' ? AbortSignal.timeout(READ_TIMEOUT_MS) : undefined,
  }).catch(() => undefined)
  // A proxy answers 502 or 504 for a publisher that is gone.
  const answered = response !== undefined && response.status !== 502 && response.status !== 504
  noteConnection(answered)
  if (!answered) {
    const doubt = method === 'GET' ? '' : ' This may or may not have been done: check before you try again.'
    throw new Fault(`The publisher does not answer.${doubt}`, 0)
  }
  if (response.status === 204) return undefined as T
  if (response.ok) return response.json()

  const { error = `The publisher answered ${response.status}.` } = await response.json().catch(() => ({}))
  // A field's path means nothing beside a form, where the refusal quotes what was typed.
  throw new Fault(error.replace(/^body: ("[\w.]+": (?="))?/, ''), response.status)
}

export interface Loading<T> {
  data?: T
  fault?: Fault
}

interface Reading<T> {
  everyMs?: number
  /** In place of a plain GET. It must be the same function at every render. */
  read?: (route: string) => Promise<T>
}

/** Reads a route, again after every change, and with `everyMs` all the time. The last good answer outlasts a fault. */
export function useLoad<T>(route: string | undefined, { everyMs, read }: Reading<T> = {}): Loading<T> {
  const [state, setState] = useState<Loading<T> & { route?: string }>({})
  useEffect(() => {
    if (route === undefined) return
    let [turn, timer, last] = [0, 0, '']
    const load = async (): Promise<void> => {
      const [mine, startMs] = [++turn, Date.now()]
      clearTimeout(timer)
      const result = await (read ? read(route) : call<T>('GET', route)).then(
        (data): Loading<T> => ({ data, fault: undefined }),
        (fault: Fault): Loading<T> => ({ fault }),
      )
      if (mine !== turn) return
      const text = JSON.stringify(result)
      if (text !== last) setState((old) => ({ ...(old.route === route && old), ...result, route }))
      last = text
      const passing = result.fault && (result.fault.status === 0 || result.fault.status >= 500)
      const waitMs = passing ? RETRY_MS : everyMs
      const restMs = Math.min(MAX_REST_MS, REST_FACTOR * (Date.now() - startMs))
      if (waitMs) timer = window.setTimeout(load, Math.max(waitMs, restMs))
    }
    load()
    const stop = listen('refresh', load)
    return () => {
      turn = -1
      clearTimeout(timer)
      stop()
    }
  }, [route, everyMs, read])
  return state.route === route ? state : {}
}

/** For a route whose answer is one list under one name. */
export function useList<Item>(route: string, reading?: Pick<Reading<never>, 'everyMs'>): Loading<Item[]> {
  const { data, fault } = useLoad<Record<string, Item[]>>(route, reading)
  return { data: data && Object.values(data)[0], fault }
}
