import type { NeighbourSettings } from '../core/overlay/neighbours.ts'
import { type Now, Overlay, type OverlayEvent } from '../core/overlay/overlay.ts'
import type { ChunkedBundle } from '../core/swarm/merkle.ts'
import type { Contact } from '../core/wire/link.ts'
import { usableAddresses, withoutPeer } from './addresses.ts'
import { type Key, nodeCrypto } from './crypto.ts'
import { GOSSIP_OPTIONS, joinGossip, noticeTopic } from './gossip.ts'
import { Links } from './links.ts'
import { createTransport, startTransport, type Transport } from './transport.ts'

/** Eight random dials give sixteen neighbours on average, which stay connected when most of them fail. */
export const MEMBER: NeighbourSettings = { dials: 8, maxNeighbours: 64, discover: true }
/** A publisher starts each dispatch on many paths, and is the one peer that every newcomer can reach. */
export const PUBLISHER: NeighbourSettings = { dials: 24, maxNeighbours: 512, discover: true }

export interface PeerOptions {
  key: Key
  root: Uint8Array
  listen: string[]
  announce?: string[]
  settings: NeighbourSettings
  onEvent(event: OverlayEvent): void
}

function now(): Now {
  return { steadyMs: performance.now(), wallMs: Date.now() }
}

/** The overlay on real sockets and real time. */
export class Peer {
  readonly #transport: Transport
  readonly #overlay: Overlay
  readonly #links: Links
  readonly #topic: string
  readonly #onEvent: (event: OverlayEvent) => void
  #timer: NodeJS.Timeout | undefined
  #immediate: NodeJS.Immediate | undefined
  #stopped = false

  static async start(options: PeerOptions): Promise<Peer> {
    const transport = await createTransport({ ...options, gossip: GOSSIP_OPTIONS })
    const peer = new Peer(transport, options)
    await peer.#links.listen()
    await startTransport(transport, options.listen)
    joinGossip(transport.services.gossip, peer.#topic, (from, data) => {
      return peer.#tell((overlay) => overlay.judge(from, data, now()))
    })
    return peer
  }

  private constructor(transport: Transport, { root, settings, onEvent }: PeerOptions) {
    this.#transport = transport
    this.#topic = noticeTopic(root)
    this.#onEvent = onEvent
    this.#overlay = new Overlay({
      ...settings,
      self: transport.peerId.toString(),
      addresses: () => this.contact.addresses,
      trust: { root, crypto: nodeCrypto },
      random: Math.random,
    })
    this.#links = new Links(transport, root, {
      linked: (peer, dialled) => this.#tell((overlay) => overlay.linked(peer, dialled, now())),
      unlinked: (peer) => this.#tell((overlay) => overlay.unlinked(peer, performance.now())),
      received: (peer, message) => this.#tell((overlay) => overlay.receive(peer, message, now())),
      malformed: (peer, cause) => this.#tell((overlay) => overlay.accuse(peer, cause, performance.now())),
    })
  }

  get contact(): Contact {
    const addresses = usableAddresses(this.#transport.getMultiaddrs().map(withoutPeer), true)
    return { peer: this.#transport.peerId.toString(), addresses }
  }

  get neighbours(): string[] {
    return this.#overlay.neighbours
  }

  /** A random few of the peers that this one could dial. */
  contacts(count: number): Contact[] {
    return this.#overlay.contacts(count)
  }

  learn(contacts: Contact[], source: 'pinned' | 'hearsay'): void {
    this.#tell((overlay) => overlay.learn(contacts, source))
  }

  /** Floods a new dispatch. The notices are on the wire before the first chunk. */
  async publish(notices: Uint8Array[], bundle?: ChunkedBundle): Promise<void> {
    this.#tell((overlay) => overlay.hold(notices, bundle, true, now()))
    for (const notice of notices) await this.#transport.services.gossip.publish(this.#topic, notice)
  }

  /** Offers a dispatch from before a restart to whoever lacks it. */
  restore(notices: Uint8Array[], bundle?: ChunkedBundle): void {
    this.#tell((overlay) => overlay.hold(notices, bundle, false, now()))
  }

  async stop(): Promise<void> {
    this.#stopped = true
    clearTimeout(this.#timer)
    clearImmediate(this.#immediate)
    await this.#transport.stop()
  }

  /** Polls once all input of this turn of the event loop is in, which batches the answers. */
  #tell<T>(input: (overlay: Overlay) => T): T {
    if (!this.#stopped) this.#immediate ??= setImmediate(() => this.#poll())
    return input(this.#overlay)
  }

  #poll(): void {
    this.#immediate = undefined
    const { sends, hangUps, dials, events, wakeMs } = this.#overlay.poll(now())
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => this.#tell(() => {}), Math.max(0, wakeMs - performance.now()))
    for (const [peer, messages] of sends) this.#links.send(peer, messages)
    for (const { peer, cause } of hangUps) this.#links.hangUp(peer, cause)
    for (const contact of dials) void this.#links.dial(contact)
    for (const event of events) this.#onEvent(event)
  }
}
