import type { AddressInfo } from 'node:net'
import { messageOf, Refusal } from '../core/refusal.ts'
import { chunkBundle } from '../core/swarm/merkle.ts'
import { type Contact, MAX_LIVE_NOTICES } from '../core/wire/link.ts'
import { nodeCrypto } from '../node/crypto.ts'
import { Peer, PUBLISHER } from '../node/peer.ts'
import { createApi } from './api/server.ts'
import type { Installation } from './installation.ts'
import { Planner } from './plan/planner.ts'
import { listDispatches, loadPayload } from './store/dispatches.ts'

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
  const { database, authority, peerKey } = installation
  const { http, listen, announce, warn } = options
  const peer = await Peer.start({
    key: peerKey,
    root: authority.root,
    listen,
    announce,
    settings: PUBLISHER,
    onEvent: (event) => event.type === 'misbehaved' && warn(`Dropped ${event.peer}, which ${event.cause}`),
  })
  const planner = new Planner(database)
  const api = createApi({ installation, planner, peer }, (error) =>
    warn(`A request failed: ${messageOf(error)}`),
  )
  const stop = async (): Promise<void> => {
    await Promise.all([api.close(), planner.stop(), peer.stop()])
  }
  try {
    for (const { id } of (
      await listDispatches(database, { liveAtMs: Date.now(), limit: MAX_LIVE_NOTICES })
    ).reverse()) {
      const { notices, bundle } = await loadPayload(database, id)
      peer.restore(notices, chunkBundle(bundle, nodeCrypto))
    }
    await planner.check()
    await api.listen(http).catch((error) => {
      throw new Refusal(
        `cannot listen on ${http.host}:${http.port}: ${error.code}. Choose another with --http.`,
      )
    })
  } catch (error) {
    await stop()
    throw error
  }
  const host = http.host.includes(':') ? `[${http.host}]` : http.host
  return { url: `http://${host}:${(api.server.address() as AddressInfo).port}`, contact: peer.contact, stop }
}
