// The wiring: starts the parts of a publisher, and hands each what it needs of a part above it.

import { messageOf } from '../core/refusal.ts'
import type { Contact } from '../core/wire/link.ts'
import { runDrills } from './admin/drills/run.ts'
import type { Log } from './admin/log.ts'
import { Metrics } from './admin/metrics.ts'
import { encryptAtStart } from './admin/secrets.ts'
import { upkeep } from './background/upkeep.ts'
import { Outbox } from './delivery/outbox.ts'
import { acknowledgedSince } from './delivery/tallies.ts'
import { forgetOldImports } from './directory/import/journal.ts'
import { Poller, submitFromFeed } from './feeds/poller.ts'
import type { Routes } from './http/context.ts'
import { cannotListen, originOf, serveMetrics, watchRequests } from './http/listening.ts'
import { createApi } from './http/server.ts'
import type { PublisherInternalMessages } from './overlay/internal-messages.ts'
import { PublisherPeer } from './overlay/peer.ts'
import { Planner } from './planning/planner.ts'
import { planAlarms } from './release/alarm-plans.ts'
import { receiveAlarm } from './release/alarms.ts'
import { finishAbandoned } from './release/finish.ts'
import { adoptDispatches } from './release/incident/adopt.ts'
import { dropStalePassedOn } from './release/pass-on.ts'
import { prune } from './release/prune.ts'
import { recordReceipts } from './release/receipts.ts'
import type { Services } from './release/release.ts'
import { attachmentsOf, storedDispatches } from './release/stored/dispatches.ts'
import type { Installation, Serving } from './store/index.ts'
import { DEFAULT_KEEP_DAYS } from './store/index.ts'

/** How soon the fast policies know of a change to the directory, the people or the catalog without being asked. */
const UPKEEP_EVERY_MS = 1000
const FIRST_PRUNE_MS = 60_000
const PRUNE_EVERY_MS = 3_600_000

export interface PublisherOptions extends Serving {
  /** More routes, such as the demo's. */
  routes?: Routes[]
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
  const { database } = installation
  const { http, warn, tls, trustProxy, keepDays = DEFAULT_KEEP_DAYS } = options
  await using starting = new AsyncDisposableStack()
  const run = <Part extends { stop(): unknown }>(part: Part): Part =>
    starting.adopt(part, async () => void (await part.stop()))

  await encryptAtStart(installation).catch((error) =>
    warn(`Gateways and feeds may not work: ${messageOf(error)}`),
  )

  const dispatches = storedDispatches(database)
  const onReceipts = recordReceipts.bind(null, database)
  const onAlarm = (internalMessages: PublisherInternalMessages, data: Uint8Array): void =>
    void receiveAlarm(database, internalMessages, data).catch((error) =>
      warn(`An alarm was not stored: ${messageOf(error)}`),
    )
  const overlay = run(
    await PublisherPeer.start(installation, { ...options, dispatches, onReceipts, onAlarm }),
  )
  const planner = run(new Planner(database))
  const adopting = adoptDispatches(database).catch((error) =>
    warn(`Some warnings in force were not made part of their incidents: ${messageOf(error)}`),
  )
  await Promise.all([planner.check(), planner.keepWarm(), adopting])
  const services: Services = { installation, planner, overlay, warn }

  const startedMs = Date.now()
  const finish = () => finishAbandoned(services, startedMs)
  const pruneOld = async (signal: AbortSignal) => void (await prune(database, keepDays, signal))
  run(upkeep(warn, 'Fast policies are not ready', UPKEEP_EVERY_MS, () => planner.keepWarm()))
  run(upkeep(warn, 'Some deliveries could not be queued', UPKEEP_EVERY_MS, finish)).runIn(0)
  run(upkeep(warn, 'Old dispatches were not pruned', PRUNE_EVERY_MS, pruneOld)).runIn(FIRST_PRUNE_MS)
  run(upkeep(warn, 'Old imports were not forgotten', PRUNE_EVERY_MS, () => forgetOldImports(database))).runIn(
    FIRST_PRUNE_MS,
  )

  const tellColleagues = (signal: AbortSignal) =>
    overlay.internalMessages.tellAcknowledgements(acknowledgedSince.bind(null, database), signal)
  run(upkeep(warn, 'An alarm has no plan yet', UPKEEP_EVERY_MS, () => planAlarms(services)))
  run(upkeep(warn, 'Colleagues are not told who has acknowledged', UPKEEP_EVERY_MS, tellColleagues))
  run(
    upkeep(warn, 'Stale messages to lists are not dropped', UPKEEP_EVERY_MS, () =>
      dropStalePassedOn(database),
    ),
  )

  const outbox = run(await Outbox.start(installation, warn, (dispatch) => attachmentsOf(database, dispatch)))
  const poller = run(new Poller({ database, warn, submit: submitFromFeed.bind(null, services) }))
  run(upkeep(warn, 'Scheduled drills cannot be run', UPKEEP_EVERY_MS, () => runDrills(services)))
  const metrics = new Metrics(services)

  const api = createApi({ ...services, outbox, poller, metrics }, options.routes, { https: tls, trustProxy })
  starting.defer(() => api.close())
  starting.defer(watchRequests(api, metrics, options.info))
  await api.listen(http).catch((error) => {
    throw cannotListen(http, '--http', error)
  })
  const metricsUrl = options.metrics && run(await serveMetrics(metrics, options.metrics)).url
  const url = originOf(tls ? 'https' : 'http', http, api.server)
  // Behind a proxy, or on every interface, the address that it listens on is of no use to a client.
  const isDirect = !trustProxy && !['0.0.0.0', '::'].includes(http.host)
  await overlay.publishers.signOn(options.publicUrl ?? (isDirect ? `${url}/` : null))

  const running = starting.move()
  return { url, contact: overlay.peer.contact, metricsUrl, stop: () => running.disposeAsync() }
}
