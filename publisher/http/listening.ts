import { once } from 'node:events'
import { createServer, type Server, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { Refusal } from '../../core/refusal.ts'
import type { Log } from '../admin/log.ts'
import type { Metrics } from '../admin/metrics.ts'
import type { Endpoint } from '../store/index.ts'
import type { Api } from './context.ts'

/** A release that is under way at a shutdown gets this long to be answered. */
const DRAIN_MS = 2000

export function cannotListen({ host, port }: Endpoint, flag: string, error: unknown): Refusal {
  const { code } = error as NodeJS.ErrnoException
  return new Refusal(`cannot listen on ${host}:${port}: ${code}. Choose another with ${flag}.`)
}

export function originOf(scheme: string, { host }: Endpoint, server: Pick<Server, 'address'>): string {
  return `${scheme}://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`
}

/** Counts and logs requests. Returns a function that turns new ones away and lets the changes under way finish. */
export function watchRequests(api: Api, metrics: Metrics, info?: Log['info']): () => Promise<void> {
  const changing = new Set<ServerResponse>()
  let stopping = false
  api.addHook('onRequest', async ({ method }, { raw }) => {
    if (stopping) throw new Refusal('the publisher is stopping', 'busy')
    if (method !== 'GET' && !raw.closed) changing.add(raw.once('close', () => changing.delete(raw)))
  })
  api.addHook('onResponse', async ({ method, routeOptions, caller }, { statusCode: status, elapsedTime }) => {
    // The pattern and not the path, which may hold a secret or a person's name.
    const route = routeOptions.url ?? 'unknown'
    metrics.requests.observe({ method, route, status }, elapsedTime / 1000)
    if (method !== 'GET' || status >= 400)
      info?.('request', { method, route, status, ms: Math.round(elapsedTime), role: caller?.role })
  })
  return async () => {
    stopping = true
    const answered = Promise.allSettled([...changing].map((response) => once(response, 'close')))
    await Promise.race([answered, sleep(DRAIN_MS, undefined, { ref: false })])
  }
}

/** On a port of its own, so that Prometheus needs no token that could also send a warning. */
export async function serveMetrics(
  metrics: Metrics,
  endpoint: Endpoint,
): Promise<{ url: string; stop(): void }> {
  const server = createServer(({ url }, response) => {
    if (url?.split('?')[0] !== '/metrics') return void response.writeHead(404).end()
    metrics.text().then(
      (text) => response.writeHead(200, { 'content-type': metrics.mediaType }).end(text),
      () => response.writeHead(500).end(),
    )
  })
  await once(server.listen(endpoint), 'listening').catch((error) => {
    throw cannotListen(endpoint, '--metrics', error)
  })
  return {
    url: `${originOf('http', endpoint, server)}/metrics`,
    stop: () => server.close().closeAllConnections(),
  }
}
