// What the benchmarks on real sockets share: a network's keys, and its peers in this process.
import { setTimeout as sleep } from 'node:timers/promises'
import type { NeighbourSettings } from '../core/overlay/neighbours.ts'
import type { OverlayEvent } from '../core/overlay/overlay.ts'
import { chunkBundle } from '../core/swarm/merkle.ts'
import { type Authority, certifyPublisher, signMembership } from '../core/wire/certificates.ts'
import { type NoticeHead, signNotices } from '../core/wire/notice.ts'
import { generateKey, type Key, nodeCrypto } from '../node/crypto.ts'
import { Peer } from '../node/peer.ts'

export const LISTEN = ['/ip4/127.0.0.1/tcp/0']
const HOUR_MS = 3_600_000

export function newAuthority(): Authority & { signer: Key } {
  const [root, signer] = [generateKey(), generateKey()]
  const certificate = certifyPublisher({ key: signer.publicKey, name: 'Benchmark', issued: Date.now() }, root)
  return { root: root.publicKey, signer, certificate }
}

/** It dials only the peers that it is given. */
export function startPeer(
  authority: Authority,
  settings: NeighbourSettings,
  onEvent: (event: OverlayEvent) => void,
): Promise<Peer> {
  const key = generateKey()
  const term = { issued: Date.now(), expires: Date.now() + HOUR_MS }
  const membership = signMembership(
    { device: key.publicKey, role: 'member', user: 'bench', ...term },
    authority,
  )
  return Peer.start({
    key,
    membership,
    root: authority.root,
    listen: LISTEN,
    settings: { ...settings, discover: false },
    onEvent,
  })
}

export async function until(condition: () => boolean): Promise<void> {
  while (!condition()) await sleep(10)
}

/** Floods the data as the bundle of a dispatch to nobody. */
export function publish(peer: Peer, authority: Authority, data: Uint8Array): Promise<void> {
  const bundle = chunkBundle({ data, textSize: 0 }, nodeCrypto)
  const sent = Date.now()
  const head: NoticeHead = {
    sequence: 1,
    dispatch: 'bench',
    sent,
    expires: sent + HOUR_MS,
    status: 'Test',
    msgType: 'Alert',
    references: [],
    bundle: bundle.head,
  }
  return peer.publish(signNotices(head, [], authority), bundle)
}
