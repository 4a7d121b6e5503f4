import type { GossipsubOpts } from '@libp2p/gossipsub'
import type { Connection, PeerId, Stream } from '@libp2p/interface'
import { multiaddr } from '@multiformats/multiaddr'
import type { Verdict } from '../../core/overlay/overlay.ts'
import { Gossip, type GossipIdentity } from '../../node/gossip.ts'
import type { Host, Link } from '../protocol.ts'
import type { Clock } from '../time/clock.ts'
import { passOn } from './lies.ts'

// Stand-ins for as much of libp2p as the gossipsub router touches. The router itself is the real one.

const PROTOCOL = '/meshsub/1.2.0'
/** A frame this large carries a message, and is what a liar lies about. */
const PAYLOAD_FRAME_BYTES = 300

const silence = Object.assign(() => {}, { error() {}, trace() {}, enabled: false })
const logger = { forComponent: () => silence }
const remoteAddr = multiaddr('/dns/simulated/tcp/1')

/** One flat string for each peer, which maps can then compare by identity. */
const names: string[] = []

/** As long as a real peer id, so that messages which carry one cost what they would. */
export function peerName(index: number): string {
  names[index] ??= Buffer.from(String(index).padStart(52, '0')).toString('latin1')
  return names[index]
}

function peerId(index: number): PeerId {
  const name = peerName(index)
  return { toString: () => name, equals: (other: unknown) => String(other) === name } as PeerId
}

/** Keeps one copy of each large frame, or a thousand routers would each queue several of their own. */
export class FramePool {
  readonly #frames = new Map<string, Buffer>()

  share(frame: Uint8Array): Uint8Array {
    if (frame.length < 8192) return frame
    const data = Buffer.from(frame.buffer, frame.byteOffset, frame.length)
    const key = `${data.length} ${data.toString('hex', 0, 128)}`
    const known = this.#frames.get(key)
    if (known?.equals(data)) return known
    this.#frames.set(key, data)
    return data
  }
}

/** The reading end of a stream. */
class Inlet {
  readonly #frames: Uint8Array[] = []
  #wake: (() => void) | undefined
  #ended = false

  push(frame: Uint8Array): void {
    this.#frames.push(frame)
    this.#wake?.()
  }

  async close(): Promise<void> {
    this.#ended = true
    this.#wake?.()
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    while (!this.#ended) {
      const frame = this.#frames.shift()
      if (frame) yield frame
      else {
        await new Promise<void>((resolve) => {
          this.#wake = resolve
        })
      }
    }
  }
}

export interface GossipLinksOptions {
  host: Host
  clock: Clock
  pool: FramePool
  router: Partial<GossipsubOpts>
  topic: string
  judge(peer: string, data: Uint8Array): Verdict
}

/** A gossipsub router on simulated links, whose messages are the router's own frames. */
export class GossipLinks {
  readonly #options: GossipLinksOptions
  readonly #gossip: Gossip
  readonly #started: Promise<void>
  readonly #inlets = new Map<Link, Inlet>()

  constructor(options: GossipLinksOptions) {
    this.#options = options
    this.#gossip = new Gossip(
      { peerId: peerId(options.host.index), logger } as unknown as GossipIdentity,
      options.router,
    )
    this.#started = this.#gossip.start(options.topic, options.judge)
    options.clock.awaitPromises()
  }

  add(link: Link): void {
    const outlet = {
      protocol: PROTOCOL,
      send: (frame: Uint8Array) => this.#send(link, frame.subarray()),
      addEventListener() {},
      async close() {},
    }
    const direction = link.dialled ? 'outbound' : 'inbound'
    const connection = {
      remotePeer: peerId(link.peer),
      remoteAddr,
      direction,
      status: 'open',
      newStream: async () => outlet,
    }
    this.#gossip.accept(this.#inletOf(link) as unknown as Stream, connection as unknown as Connection)
    this.#options.clock.awaitPromises()
  }

  remove(link: Link): void {
    void this.#inlets.get(link)?.close()
    this.#inlets.delete(link)
    this.#gossip.remove(peerId(link.peer))
    this.#options.clock.awaitPromises()
  }

  /** A frame for a link that is not added yet waits for that. */
  receive(link: Link, frame: Uint8Array): void {
    this.#inletOf(link).push(frame)
    this.#options.clock.awaitPromises()
  }

  publish(data: Uint8Array): void {
    // With nobody subscribed it throws, and nobody gets the message, which the result shows.
    this.#gossip.router.publish(this.#options.topic, data).catch(() => {})
    this.#options.clock.awaitPromises()
  }

  stop(): void {
    void this.#started.then(() => this.#gossip.router.stop())
    this.#options.clock.awaitPromises()
  }

  #inletOf(link: Link): Inlet {
    const inlet = this.#inlets.get(link) ?? new Inlet()
    this.#inlets.set(link, inlet)
    return inlet
  }

  #send(link: Link, frame: Uint8Array): void {
    const { host, pool } = this.#options
    if (frame.length < PAYLOAD_FRAME_BYTES) link.send(frame, frame.length)
    else passOn(host, (corrupt) => link.send(pool.share(corrupt ? spoilt(frame, 100) : frame), frame.length))
  }
}

export function spoilt(data: Uint8Array, at: number): Uint8Array {
  const copy = Uint8Array.from(data)
  copy[at] = ~(data[at] ?? 0)
  return copy
}
