import type { GossipsubOpts } from '@libp2p/gossipsub'
import type { Setup } from '../play.ts'
import type { Agent, Payload } from '../protocol.ts'
import { FramePool, GossipLinks } from './gossip-links.ts'

/** A message is the payload's number, the piece's number and the piece. */
const HEAD_BYTES = 4
const ID_BYTES = 20

function piecesOf({ id, data }: Payload, pieceBytes: number): Buffer[] {
  return Array.from({ length: Math.ceil(data.length / pieceBytes) }, (_, index) => {
    const head = Buffer.alloc(HEAD_BYTES)
    head.writeUInt16BE(id)
    head.writeUInt16BE(index, 2)
    return Buffer.concat([head, data.subarray(index * pieceBytes, (index + 1) * pieceBytes)])
  })
}

function baseline(pieceBytes: number, options: Partial<GossipsubOpts>): Setup {
  return ({ clock }) => {
    const pool = new FramePool()
    const released = new Map<number, Buffer[]>()
    /** Stands in for the check of a signature, which would cost the simulation time and the peer none. */
    const isGenuine = (data: Uint8Array): boolean =>
      released.get(data[1] ?? 0)?.[((data[2] ?? 0) << 8) | (data[3] ?? 0)]?.equals(data) ?? false
    const msgIdFn = ({ data }: { data: Uint8Array }): Uint8Array =>
      Buffer.concat([data.subarray(0, HEAD_BYTES), Uint8Array.of(Number(isGenuine(data)))], ID_BYTES)
    const router = {
      ...options,
      globalSignaturePolicy: 'StrictNoSign' as const,
      msgIdFn,
      maxInboundDataLength: 2 ** 28,
    }
    return (host): Agent<Uint8Array> => {
      const counts = new Map<number, number>()
      const judge = (_: string, data: Uint8Array): 'accept' | 'reject' => {
        if (!isGenuine(data)) return 'reject'
        const id = data[1] ?? 0
        counts.set(id, (counts.get(id) ?? 0) + 1)
        if (counts.get(id) === released.get(id)?.length) host.delivered(id)
        return 'accept'
      }
      const gossip = new GossipLinks({ host, clock, pool, router, topic: 'alerts', judge })
      for (const peer of host.contacts) host.dial(peer)
      return {
        linked: (link) => gossip.add(link),
        dialFailed: (peer) => host.dial(peer),
        unlinked: (link) => gossip.remove(link),
        received: (link, frame) => gossip.receive(link, frame),
        died: () => gossip.stop(),
        release(payload) {
          released.set(payload.id, piecesOf(payload, Math.min(pieceBytes, payload.data.length)))
          for (const piece of released.get(payload.id) ?? []) gossip.publish(piece)
        },
      }
    }
  }
}

/** The whole payload in one message, with the router's defaults. */
export const gossipsub = baseline(Infinity, {})
export const gossipsubChunked = baseline(32 * 1024, { floodPublish: false })
