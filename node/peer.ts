import { type PeerOptions, PortablePeer } from './portable-peer.ts'
import { nodePlatform } from './transport.ts'

export type { PeerOptions }
export type Peer = PortablePeer

/** A peer in Node, on TCP and WebSockets. */
export const Peer = {
  start: (options: PeerOptions, prepare?: (peer: Peer) => Promise<void> | void): Promise<Peer> =>
    PortablePeer.start(nodePlatform, options, prepare),
}
