import type { Now } from '../core/overlay/clock.ts'
import type { NeighbourSettings } from '../core/overlay/neighbours.ts'
import { Overlay, type OverlayEvent, type OverlayOptions } from '../core/overlay/overlay.ts'
import type { ChunkedBundle } from '../core/swarm/merkle.ts'
import type { Bulletin } from '../core/wire/bulletins.ts'
import type { Contact } from '../core/wire/link.ts'
import { usableAddresses, withoutPeer } from './addresses.ts'
import type { Key } from './crypto.ts'
import { Gate } from './gate.ts'
import { Gossip, noticeLane, noticeTopic } from './gossip.ts'
import { Links } from './links.ts'
import type { Platform } from './platform.ts'
import { createStack, peerOf, privateKeyOf, startTransport, type Transport } from './stack.ts'

export interface PeerOptions {
  key: Key
  root: Uint8Array
  /** A publisher's certificate for `key`. */
  membership: Uint8Array
  listen: string[]
  announce?: string[]
  settings: NeighbourSettings
  wantedBytes?: OverlayOptions['wantedBytes']
  onEvent(event: OverlayEvent): void
}

function now(): Now {
  return { steadyMs: performance.now(), wallMs: Date.now() }
}

/** The overlay on real sockets and real time, in Node or in a browser. */
export class PortablePeer {
  readonly #platform: Platform
  readonly #transport: Transport
  readonly #overlay: Overlay
  readonly #links: Links
  readonly #gossip: Gossip
  readonly #gate: Gate
  readonly #topic: string
  readonly #onEvent: (event: OverlayEvent) => void
  #timer: ReturnType<typeof setTimeout> | undefined
  #pollIsDue = false
  #stopped = false

  /** `prepare` runs before any other peer can call: the time to restore what is on disk. */
  static async start(
    platform: Platform,
    options: PeerOptions,
    prepare?: (peer: PortablePeer) => Promise<void> | void,
  ): Promise<PortablePeer> {
    const transport = await createStack(platform.wires, options)
    const peer = new PortablePeer(platform, transport, options)
    try {
      await peer.#gossip.start(peer.#topic, (from, data) =>
        peer.#tell((overlay) => overlay.judge(from, data, now())),
      )
      await peer.#gate.listen(transport)
      await peer.#links.listen()
      await prepare?.(peer)
      await startTransport(transport, options.listen)
    } catch (error) {
      await peer.stop()
      throw error
    }
    return peer
  }

  private constructor(
    platform: Platform,
    transport: Transport,
    { key, root, membership, settings, wantedBytes, onEvent }: PeerOptions,
  ) {
    const { peerId, logger } = transport
    this.#platform = platform
    this.#transport = transport
    this.#topic = noticeTopic(root)
    this.#onEvent = onEvent
    this.#overlay = new Overlay({
      ...settings,
      self: peerId.toString(),
      membership,
      addresses: () => this.contact.addresses,
      peerOf,
      wantedBytes,
      trust: { root, crypto: platform.crypto },
      random: Math.random,
    })
    this.#links = new Links(transport, root, {
      linked: (peer, dialled) => this.#tell((overlay) => overlay.linked(peer, dialled, now())),
      unlinked: (peer) => this.#tell((overlay) => overlay.unlinked(peer, performance.now())),
      received: (peer, message) => this.#tell((overlay) => overlay.receive(peer, message, now())),
      malformed: (peer, cause) => this.#tell((overlay) => overlay.accuse(peer, cause, performance.now())),
    })
    this.#gossip = new Gossip({ peerId, logger, privateKey: privateKeyOf(key) }, noticeLane(platform.crypto))
    this.#gate = new Gate(this.#gossip, this.#links, () => this.standing.isOpen)
  }

  get contact(): Contact {
    const addresses = usableAddresses(this.#transport.getMultiaddrs().map(withoutPeer), true)
    return { peer: this.#transport.peerId.toString(), addresses }
  }

  get neighbours(): string[] {
    return this.#overlay.neighbours
  }

  /** The peers that this one could dial. */
  get book(): Overlay['book'] {
    return this.#overlay.book
  }

  get standing(): Overlay['standing'] {
    return this.#overlay.standing
  }

  /** The time of day by which warnings expire. It differs from the local clock when that is wrong. */
  get networkMs(): number {
    return this.#overlay.networkMs(now())
  }

  learn(contacts: Contact[], source: 'pinned' | 'hearsay'): void {
    this.#tell((overlay) => overlay.learn(contacts, source))
  }

  renew(membership: Uint8Array): void {
    this.#tell((overlay) => overlay.renew(membership, now()))
  }

  post(bulletin: Bulletin): void {
    this.#tell((overlay) => overlay.post(undefined, bulletin, now()))
  }

  /** Floods a new dispatch. The notices are on the wire before the first chunk. */
  async publish(notices: Uint8Array[], bundle?: ChunkedBundle): Promise<void> {
    this.#tell((overlay) => overlay.hold(notices, bundle, true, now()))
    for (const notice of notices) await this.#gossip.router.publish(this.#topic, notice)
  }

  /** Offers a dispatch from before a restart to whoever lacks it, and fetches the chunks that it lacks itself. */
  restore(notices: Uint8Array[], bundle?: ChunkedBundle): void {
    this.#tell((overlay) => overlay.hold(notices, bundle, false, now()))
  }

  async stop(): Promise<void> {
    this.#stopped = true
    clearTimeout(this.#timer)
    for (const connection of this.#transport.getConnections()) connection.abort(new Error('stopping'))
    await Promise.all([this.#gossip.router.stop(), this.#transport.stop()])
  }

  /** Polls once all input of this turn of the event loop is in, which batches the answers. */
  #tell<T>(input: (overlay: Overlay) => T): T {
    if (!this.#pollIsDue) this.#platform.defer(() => this.#poll())
    this.#pollIsDue = true
    return input(this.#overlay)
  }

  #poll(): void {
    if (this.#stopped) return
    this.#pollIsDue = false
    const { sends, hangUps, dials, events, wakeMs } = this.#overlay.poll(now())
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => this.#tell(() => {}), Math.max(0, wakeMs - performance.now()))
    for (const [peer, messages] of sends) this.#links.send(peer, messages)
    for (const { peer, cause } of hangUps) this.#links.hangUp(peer, cause)
    for (const contact of dials) void this.#links.dial(contact)
    for (const event of events) {
      if (event.type === 'admitted') this.#gate.admit(event.peer)
      if (event.type === 'lost') this.#gate.remove(event.peer)
      if (event.type === 'bulletin') this.#gate.review()
      this.#onEvent(event)
    }
  }
}
