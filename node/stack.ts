import { privateKeyFromRaw, publicKeyFromRaw } from '@libp2p/crypto/keys'
import { identify } from '@libp2p/identify'
import type { Connection, PeerId, PrivateKey, ServiceMap, Upgrader } from '@libp2p/interface'
import type { ConnectionManager, TransportManager } from '@libp2p/interface-internal'
import { peerIdFromPublicKey } from '@libp2p/peer-id'
import { createLibp2p, type Libp2p, type Libp2pOptions, type ServiceFactoryMap } from 'libp2p'
import { concat } from '../core/bytes.ts'
import { messageOf, Refusal } from '../core/refusal.ts'
import type { Key } from './crypto.ts'
import { noiseInWholeWrites, yamuxWithPatientUpdates } from './whole-writes.ts'

/** The limits stand well above libp2p's own, since a whole district may call at once from one address. */
const MAX_PENDING_CONNECTIONS = 512
/** Beside a hub's callers: its mesh, its guests, listeners, and those who are yet to say who they are. */
const SPARE_CONNECTIONS = 2048

/** The parts of libp2p that it shows only to its services. */
interface Inner {
  upgrader: Upgrader
  transportManager: TransportManager
}

export type Transport<T extends ServiceMap = ServiceMap> = Libp2p<T & { inner: Inner }>

export interface TransportOptions {
  key: Key
  listen: string[]
  /** Addresses to give out in place of those listened on, for a peer behind a proxy or a forwarded port. */
  announce?: string[]
  maxCallers?: number
}

export function privateKeyOf({ seed, publicKey }: Key): PrivateKey {
  return privateKeyFromRaw(concat([seed, publicKey]))
}

/** The libp2p peer id of an Ed25519 key. */
export function peerOf(publicKey: Uint8Array): string {
  return peerIdFromPublicKey(publicKeyFromRaw(publicKey)).toString()
}

/** The ways in which a platform reaches other peers. */
export type Wires = Pick<Libp2pOptions, 'transports' | 'connectionGater'>

/** A libp2p node with Noise and yamux over the given wires, not yet started. */
export function createStack<T extends ServiceMap>(
  wires: Wires,
  { key, listen, announce = [], maxCallers = 0 }: TransportOptions,
  services?: ServiceFactoryMap<T>,
): Promise<Transport<T>> {
  return createLibp2p({
    start: false,
    privateKey: privateKeyOf(key),
    addresses: { listen, announce },
    ...wires,
    connectionEncrypters: [noiseInWholeWrites],
    streamMuxers: [yamuxWithPatientUpdates],
    // Neighbour upkeep does its own pinging, and libp2p's would abort a connection that is merely busy.
    connectionMonitor: { enabled: false },
    connectionManager: {
      maxConnections: maxCallers + SPARE_CONNECTIONS,
      maxIncomingPendingConnections: MAX_PENDING_CONNECTIONS,
      inboundConnectionThreshold: MAX_PENDING_CONNECTIONS,
    },
    // Members learn all they need from a hello. Only strangers ask who we are.
    services: { identify: identify({ runOnConnectionOpen: false }), inner, ...services } as ServiceFactoryMap<
      T & { inner: Inner }
    >,
  })
}

function inner(components: Inner & { connectionManager: ConnectionManager }): Inner {
  const { upgrader, transportManager, connectionManager } = components
  // libp2p lists all connections twice for each new one, by a method whose time grows with the square of their number.
  const connectionsTo = connectionManager.getConnections.bind(connectionManager)
  connectionManager.getConnections = (peer?: PeerId): Connection[] => {
    if (peer) return connectionsTo(peer)
    const all: Connection[] = []
    for (const connections of connectionManager.getConnectionsMap().values()) all.push(...connections)
    return all
  }
  return { upgrader, transportManager }
}

export async function startTransport(transport: Transport, listen: string[]): Promise<void> {
  try {
    await transport.start()
  } catch (error) {
    const cause = /listen (E\w+: .*)/.exec(messageOf(error))?.[1] ?? messageOf(error).split('\n')[0]
    throw new Refusal(`cannot listen on ${listen.join(' and ')}: ${cause}. Choose another with --listen.`)
  }
}
