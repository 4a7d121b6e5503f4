import { messageOf } from '../core/refusal.ts'
import type { Contact } from '../core/wire/link.ts'
import { Routine } from '../node/routine.ts'
import type { Log } from './admin/log.ts'
import { Metrics } from './admin/metrics.ts'
import { DEFAULT_KEEP_DAYS } from './admin/prune.ts'
import { cell } from './http/cell-part.ts'
import { feeds } from './http/feeds-part.ts'
import { cannotListen, type Endpoint, originOf, serveMetrics, watchRequests } from './http/listening.ts'
import { operations } from './http/operations-part.ts'
import { outbox } from './http/outbox-part.ts'
import { createApi } from './http/server.ts'
import { PublisherPeer } from './overlay/peer.ts'
import type { Part, RunningPart } from './part.ts'
import { Planner } from './planning/planner.ts'
import { finishAbandoned } from './release/finish.ts'
import type { Installation } from './store/installation.ts'

const PARTS: Part[] = [outbox, cell, feeds]

/** How soon the fast policies know of a change to the directory, the people or the catalog without being asked. */
const UPKEEP_EVERY_MS = 1000

export interface PublisherOptions {
  http: Endpoint
  listen: string[]
  announce?: string[]
  /** Where clients reach the API, if not at `http`. */
  publicUrl?: string
  tls?: { cert: Buffer; key: Buffer }
  /** The addresses and ranges whose X-Forwarded-For is believed. */
  trustProxy?: string[]
  metrics?: Endpoint
  keepDays?: number
  /** More parts, such as the demo's routes. */
  parts?: Part[]
  warn: Log['warn']
  info?: Log['info']
}

export interface Publisher {
  url: string
  contact: Contact
  metricsUrl?: string
  stop(): Promise<void>
}

/** Joins the overlay, offers what is still live from before, and then opens the API. */
export async function startPublisher(
  installation: Installation,
  options: PublisherOptions,
): Promise<Publisher> {
  const { http, warn, tls, trustProxy, keepDays = DEFAULT_KEEP_DAYS } = options
  const running = new AsyncDisposableStack()
  try {
    const overlay = running.adopt(await PublisherPeer.start(installation, options), (each) => each.stop())
    const planner = running.adopt(new Planner(installation.database), (each) => each.stop())
    await Promise.all([planner.check(), planner.keepWarm()])
    const services = { installation, planner, overlay, warn }
    const upkeep = new Routine({
      everyMs: UPKEEP_EVERY_MS,
      work: () => planner.keepWarm(),
      onError: (error, failures) =>
        failures === 1 && warn(`Fast policies are not ready: ${messageOf(error)}`),
    })
    running.defer(() => upkeep.stop())
    const startedMs = Date.now()
    const finishing = new Routine({
      everyMs: UPKEEP_EVERY_MS,
      work: () => finishAbandoned(services, startedMs),
      onError: (error, failures) =>
        failures === 1 && warn(`Some deliveries could not be queued: ${messageOf(error)}`),
    })
    running.defer(() => finishing.stop())
    finishing.runIn(0)
    const parts: RunningPart[] = []
    const metrics = new Metrics(services)
    for (const start of [...PARTS, operations(metrics, keepDays), ...(options.parts ?? [])])
      parts.push(running.adopt(await start(services), (part) => part.stop?.()))
    const api = createApi(
      services,
      parts.flatMap((part) => part.routes ?? []),
      { https: tls, trustProxy },
    )
    running.defer(() => api.close())
    running.defer(watchRequests(api, metrics, options.info))
    await api.listen(http).catch((error) => {
      throw cannotListen(http, '--http', error)
    })
    const scraped =
      options.metrics && running.adopt(await serveMetrics(metrics, options.metrics), (each) => each.stop())
    const url = originOf(tls ? 'https' : 'http', http, api.server)
    // Behind a proxy, or on every interface, the address that it listens on is of no use to a client.
    const isDirect = !trustProxy && !['0.0.0.0', '::'].includes(http.host)
    await overlay.publishers.signOn(options.publicUrl ?? (isDirect ? `${url}/` : null))
    return {
      url,
      contact: overlay.peer.contact,
      metricsUrl: scraped?.url,
      stop: () => running.disposeAsync(),
    }
  } catch (error) {
    await running.disposeAsync()
    throw error
  }
}
