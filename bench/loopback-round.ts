// One round of the loopback benchmark: one protocol, a fresh network, one payload.
import { randomBytes } from 'node:crypto'
import { subscribe } from 'node:diagnostics_channel'
import type { Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { type GossipSub, gossipsub as router } from '@libp2p/gossipsub'
import { identify } from '@libp2p/identify'
import type { Libp2p } from 'libp2p'
import { HUB, MEMBER } from '../core/overlay/neighbours.ts'
import { sample } from '../core/random.ts'
import { generateKey } from '../node/crypto.ts'
import type { Peer } from '../node/peer.ts'
import { createTransport } from '../node/transport.ts'
import { LISTEN, newAuthority, publish, startPeer, until } from './real-network.ts'

export interface Measurement {
  medianMs: number
  lastMs: number
  /** Every byte that any socket read, control and encryption included, over peers times payload. */
  copies: number
}

/** Builds a network whose peers call `arrived` with what they got, and returns how to send to it. */
type Protocol = (arrived: (data: Uint8Array) => void) => Promise<(payload: Uint8Array) => Promise<unknown>>

/** Several gossipsub heartbeats: for meshes to form before, and for late copies to land after. */
const SETTLE_MS = 4000
const GIVE_UP_MS = 180_000

const peerCount = Number(process.argv[3])
const payload = randomBytes(Number(process.argv[4]))

/** Both protocols get the same kind of graph: each peer dials random others that have not dialled it. */
async function wire<T>(nodes: T[], dial: (from: T, to: T[]) => Promise<unknown>): Promise<void> {
  const dialled = new Map<T, T[]>()
  for (const node of nodes) {
    const free = nodes.filter((other) => other !== node && !dialled.get(other)?.includes(node))
    const chosen = sample(free, (node === nodes[0] ? HUB : MEMBER).dials, Math.random)
    dialled.set(node, chosen)
    await dial(node, chosen)
  }
}

const tocsin: Protocol = async (arrived) => {
  const authority = newAuthority()
  const peers: Peer[] = []
  for (let index = 0; index <= peerCount; index++) {
    peers.push(
      await startPeer(
        authority,
        index === 0 ? HUB : MEMBER,
        (event) => event.type === 'bundle' && arrived(event.read()),
      ),
    )
  }
  await wire(peers, (from, to) => {
    from.learn(
      to.map((peer) => peer.contact),
      'pinned',
    )
    return until(() => to.every((peer) => from.neighbours.includes(peer.contact.peer)))
  })
  return (data) => publish(peers[0] as Peer, authority, data)
}

const gossipsub: Protocol = async (arrived) => {
  const nodes: Libp2p<{ gossip: GossipSub }>[] = []
  // Its defaults, but for the penalty on sharing an address, which would shut out all of loopback.
  const gossip = { scoreParams: { IPColocationFactorWeight: 0 } }
  for (let index = 0; index <= peerCount; index++) {
    const node = await createTransport(
      { key: generateKey(), listen: LISTEN },
      { identify: identify(), gossip: router(gossip) },
    )
    await node.start()
    node.services.gossip.addEventListener('message', (event) => arrived(event.detail.data))
    node.services.gossip.subscribe('bench')
    nodes.push(node)
  }
  await wire(nodes, (from, to) => Promise.all(to.map((node) => from.dial(node.getMultiaddrs()))))
  return async (data) => nodes[0]?.services.gossip.publish('bench', data)
}

const sockets: Socket[] = []
for (const channel of ['net.client.socket', 'net.server.socket']) {
  subscribe(channel, (message) => sockets.push((message as { socket: Socket }).socket))
}
const bytesRead = (): number => sockets.reduce((sum, socket) => sum + socket.bytesRead, 0)

setTimeout(() => process.exit(1), GIVE_UP_MS)
const arrivals: { atMs: number; data: Uint8Array }[] = []
const send = await (process.argv[2] === 'tocsin' ? tocsin : gossipsub)((data) => {
  arrivals.push({ atMs: performance.now(), data })
})
await sleep(SETTLE_MS)

const [bytesBefore, startMs] = [bytesRead(), performance.now()]
await send(payload)
await until(() => arrivals.length === peerCount)
await sleep(SETTLE_MS)
if (!arrivals.every(({ data }) => payload.equals(data))) throw new Error('a peer got other bytes')

const measurement: Measurement = {
  medianMs: (arrivals[peerCount >>> 1]?.atMs ?? Number.NaN) - startMs,
  lastMs: (arrivals.at(-1)?.atMs ?? Number.NaN) - startMs,
  copies: (bytesRead() - bytesBefore) / (peerCount * payload.length),
}
process.send?.(measurement, () => process.exit(0))
