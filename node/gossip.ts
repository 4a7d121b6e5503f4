import {
  type GossipSub,
  type GossipSubComponents,
  type GossipsubOpts,
  gossipsub,
  type TopicValidatorResult,
} from '@libp2p/gossipsub'
import type {
  ComponentLogger,
  Connection,
  PeerId,
  PrivateKey,
  Startable,
  Stream,
  StreamHandler,
  Topology,
} from '@libp2p/interface'
import { toHex } from '../core/bytes.ts'
import type { Verdict } from '../core/overlay/overlay.ts'
import type { Crypto } from '../core/wire/crypto.ts'
import { MAX_NOTICE_BYTES } from '../core/wire/notice.ts'

export function noticeTopic(root: Uint8Array): string {
  return `/tocsin/1/${toHex(root)}/notice`
}

/** How the notice lane sets up gossipsub. */
export function noticeLane(crypto: Crypto): Partial<GossipsubOpts> {
  return {
    // A notice carries its own signature, and is the same message whoever relays it.
    globalSignaturePolicy: 'StrictNoSign',
    msgIdFn: (message) => crypto.sha256(message.data).subarray(0, 20),
    // Two more than gossipsub's 6 and 4. Notices are small, and this brings the slowest peers' time down by 6%.
    D: 8,
    Dlo: 6,
    floodPublish: true,
    // With no peer at the moment of release, catch-up delivers once one appears.
    allowPublishToZeroTopicPeers: true,
    ignoreDuplicatePublishError: true,
    fallbackToFloodsub: false,
    // One frame may answer a request for several notices.
    maxInboundDataLength: 64 * MAX_NOTICE_BYTES,
    maxOutboundBufferSize: 256 * MAX_NOTICE_BYTES,
    // A whole school district shares one address.
    scoreParams: { IPColocationFactorWeight: 0 },
  }
}

export interface GossipIdentity {
  peerId: PeerId
  privateKey: PrivateKey
  logger: ComponentLogger
}

/**
 * The unmodified gossipsub router, told only of the peers that its host hands it. Registered with
 * libp2p it would take any peer that connects, member or not.
 */
export class Gossip {
  readonly router: GossipSub & Startable
  /** The protocols on which the host is to take streams for `accept`. */
  readonly protocols: string[] = []
  #onStream: StreamHandler | undefined
  #topology: Topology | undefined

  constructor(identity: GossipIdentity, options: Partial<GossipsubOpts>) {
    const registrar = {
      handle: async (protocol: string, handler: StreamHandler): Promise<void> => {
        this.protocols.push(protocol)
        this.#onStream = handler
      },
      register: async (protocol: string, topology: Topology): Promise<string> => {
        this.#topology = topology
        return protocol
      },
      unhandle: async (): Promise<void> => {},
      unregister: (): void => {},
    }
    // Dialling and remembering peers is the overlay's work.
    const connectionManager = {
      openConnection: (): Promise<never> => Promise.reject(new Error('gossip does not dial')),
    }
    const components = { ...identity, registrar, connectionManager } as unknown as GossipSubComponents
    this.router = gossipsub({ ...options, tagMeshPeers: false })(components) as GossipSub & Startable
  }

  /** Joins a topic. A message is forwarded only after `judge` has accepted it. */
  async start(topic: string, judge: (peer: string, data: Uint8Array) => Verdict): Promise<void> {
    await this.router.start()
    this.router.topicValidators.set(
      topic,
      (peer, { data }) => judge(peer.toString(), data) as TopicValidatorResult,
    )
    this.router.subscribe(topic)
  }

  add(connection: Connection): void {
    void this.#topology?.onConnect?.(connection.remotePeer, connection)
  }

  /** A listener is sent every message and may send its own, but never gets a place in the mesh. */
  addListener(connection: Connection): void {
    this.#direct.add(connection.remotePeer.toString())
  }

  accept(stream: Stream, connection: Connection): void {
    void this.#onStream?.(stream, connection)
  }

  remove(peer: PeerId): void {
    this.#direct.delete(peer.toString())
    void this.#topology?.onDisconnect?.(peer)
  }

  get #direct(): Set<string> {
    return (this.router as unknown as { direct: Set<string> }).direct
  }
}
