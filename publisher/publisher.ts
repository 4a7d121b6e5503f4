import type { AddressInfo } from 'node:net'
import { messageOf, Refusal } from '../core/refusal.ts'
import type { Contact } from '../core/wire/link.ts'
import { Routine } from '../node/routine.ts'
import { createApi } from './api/server.ts'
import { cell } from './cell/part.ts'
import { feeds } from './feeds/part.ts'
import type { Installation } from './installation.ts'
import { Presence } from './network/presence.ts'
import { outbox } from './outbox/part.ts'
import type { Part, RunningPart } from './part.ts'
import { Planner } from './plan/planner.ts'
import { addressAbandoned } from './release/fast.ts'

const PARTS: Part[] = [outbox, cell, feeds]

/** How soon the fast policies know of a change to the directory, the people or the kit without being asked. */
const UPKEEP_EVERY_MS = 1000

export interface PublisherOptions {
  http: { host: string; port: number }
  listen: string[]
  announce?: string[]
  warn(warning: string): void
}

export interface Publisher {
  url: string
  contact: Contact
  stop(): Promise<void>
}

/** Joins the overlay, offers what is still live from before, and then opens the API. */
export async function startPublisher(
  installation: Installation,
  options: PublisherOptions,
): Promise<Publisher> {
  const { http, warn } = options
  const running = new AsyncDisposableStack()
  try {
    const presence = running.adopt(await Presence.start(installation, options), (each) => each.stop())
    const planner = running.adopt(new Planner(installation.database), (each) => each.stop())
    await Promise.all([planner.check(), planner.keepWarm()])
    const services = { installation, planner, presence, warn }
    await addressAbandoned(services, 0)
    const upkeep = new Routine({
      everyMs: UPKEEP_EVERY_MS,
      work: () => planner.keepWarm().then(() => addressAbandoned(services)),
      onError: (error, failures) =>
        failures === 1 && warn(`Fast policies are not ready: ${messageOf(error)}`),
    })
    running.defer(() => upkeep.stop())
    const parts: RunningPart[] = []
    for (const start of PARTS) parts.push(running.adopt(await start(services), (part) => part.stop?.()))
    const api = createApi(
      services,
      parts.flatMap((part) => part.routes ?? []),
    )
    running.defer(() => api.close())
    await api.listen(http).catch((error) => {
      throw new Refusal(
        `cannot listen on ${http.host}:${http.port}: ${error.code}. Choose another with --http.`,
      )
    })
    const host = http.host.includes(':') ? `[${http.host}]` : http.host
    const url = `http://${host}:${(api.server.address() as AddressInfo).port}`
    await presence.publishers.signOn(url)
    return { url, contact: presence.peer.contact, stop: () => running.disposeAsync() }
  } catch (error) {
    await running.disposeAsync()
    throw error
  }
}
