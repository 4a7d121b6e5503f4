import { multiaddr } from '@multiformats/multiaddr'
import type { Now } from '../core/overlay/clock.ts'
import type { Fate } from '../core/overlay/internal-messages.ts'
import type { NeighbourSettings } from '../core/overlay/neighbours.ts'
import { Overlay, type OverlayEvent, type OverlayOptions } from '../core/overlay/overlay.ts'
import { messageOf } from '../core/refusal.ts'
import type { ChunkedBundle } from '../core/swarm/merkle.ts'
import type { Bulletin } from '../core/wire/bulletins.ts'
import type { Contact } from '../core/wire/link.ts'
import type { BundleHead } from '../core/wire/notice.ts'
import { endpointsOf, isLoopback, usableAddresses, withoutPeer } from './addresses.ts'
import type { Key } from './crypto.ts'
import { Dials } from './dials.ts'
import { Gate } from './gate.ts'
import { Gossip, noticeLane, noticeTopic } from './gossip.ts'
import { HttpsLinks } from './https-link.ts'
import { Links } from './links.ts'
import type { Platform } from './platform.ts'
import { Punching } from './punching.ts'
import { createStack, peerOf, privateKeyOf, startTransport, type Transport } from './stack.ts'

export interface PeerOptions {
  key: Key
  root: Uint8Array
  /** A publisher's certificate for `key`. */
  membership: Uint8Array
  listen: string[]
  announce?: string[]
  /** The proxies whose word on a caller's address is believed. */
  trustProxy?: string[]
  settings: NeighbourSettings
  isPublisher?: boolean
  /** The web addresses at which a peer may take a link over HTTPS. */
  urlsOf?(peer: string): string[]
  warn?(warning: string): void
  wantedBytes?: OverlayOptions['wantedBytes']
  onEvent(event: OverlayEvent): void
}

function now(): Now {
  return { steadyMs: performance.now(), wallMs: Date.now() }
}

/** The overlay on real sockets and real time, in Node or in a browser. */
export class PortablePeer {
  readonly httpsLinks: HttpsLinks
  readonly punching: Punching
  readonly #platform: Platform
  readonly #transport: Transport
  readonly #overlay: Overlay
  readonly #links: Links
  readonly #dials: Dials
  readonly #gossip: Gossip
  readonly #gate: Gate
  readonly #topic: string
  readonly #onEvent: (event: OverlayEvent) => void
  readonly #warn: (warning: string) => void
  #timer: ReturnType<typeof setTimeout> | undefined
  #stunServers: { close(): void }[] = []
  #isUnlisted = false
  #pollIsDue = false
  #isStarted = false
  #stopped = false

  /** `prepare` runs before any other peer can call: the time to restore what is on disk. */
  static async start(
    platform: Platform,
    options: PeerOptions,
    prepare?: (peer: PortablePeer) => Promise<void> | void,
  ): Promise<PortablePeer> {
    const transport = await createStack(platform.wires(options.trustProxy), {
      ...options,
      ...options.settings,
    })
    const peer = new PortablePeer(platform, transport, options)
    try {
      await peer.#gossip.start(peer.#topic, (from, data) =>
        peer.#tell((overlay) => overlay.judge(from, data, now())),
      )
      await peer.#gate.listen(transport)
      await peer.#links.listen()
      await prepare?.(peer)
      await startTransport(transport, options.listen)
      if (peer.topology.callers) await peer.#serveStun()
      peer.#isStarted = true
      peer.#tell(() => {})
    } catch (error) {
      await peer.stop()
      throw error
    }
    return peer
  }

  private constructor(platform: Platform, transport: Transport, options: PeerOptions) {
    const { key, root, membership, settings, isPublisher, wantedBytes, onEvent } = options
    const { urlsOf = () => [], warn = () => {} } = options
    const { peerId, logger } = transport
    this.#platform = platform
    this.#transport = transport
    this.#topic = noticeTopic(root)
    this.#onEvent = onEvent
    this.#warn = warn
    this.#overlay = new Overlay({
      ...settings,
      self: peerId.toString(),
      membership,
      addresses: () => this.contact.addresses,
      isUnlisted: () => this.#isUnlisted,
      answersStun: () => this.#stunServers.length > 0,
      isPublisher,
      peerOf,
      wantedBytes,
      trust: { root, crypto: platform.crypto },
      random: Math.random,
    })
    this.#links = new Links(transport, root, {
      linked: (peer, dialled, way) => this.#tell((overlay) => overlay.linked(peer, dialled, now(), way)),
      unlinked: (peer) => this.#tell((overlay) => overlay.unlinked(peer, performance.now())),
      received: (peer, message) => this.#tell((overlay) => overlay.receive(peer, message, now())),
      malformed: (peer, cause) => this.#tell((overlay) => overlay.accuse(peer, cause, performance.now())),
    })
    this.httpsLinks = new HttpsLinks(transport)
    this.punching = new Punching(
      platform,
      transport,
      (input) => this.#tell(({ topology }) => input(topology)),
      warn,
    )
    this.#dials = new Dials({
      transport,
      urlsOf,
      webRtc: this.punching.webRtc,
      hasProxy: platform.hasProxy?.() ?? false,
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

  /** To be read, and not changed. */
  get topology(): Overlay['topology'] {
    return this.#overlay.topology
  }

  /** The receipts that it holds. */
  get receipts(): Pick<Overlay['receipts'], 'size' | 'list' | 'hasWay' | 'dropped' | 'forget'> {
    return this.#overlay.receipts
  }

  get standing(): Overlay['standing'] {
    return this.#overlay.standing
  }

  /** The time of day by which warnings expire. It differs from the local clock when that is wrong. */
  get networkMs(): number {
    return this.#overlay.networkMs(now())
  }

  copiesSent(bundle: BundleHead): number {
    return this.#overlay.copiesSent(bundle)
  }

  /**
   * Listens there from now on, in place of where it did. `unlisted` addresses were chosen by nobody, and only
   * hubs and the peer's own site are told of them.
   */
  async listen(addresses: string[], unlisted: boolean): Promise<void> {
    const { transportManager } = this.#transport.services.inner
    await Promise.all(transportManager.getListeners().map((listener) => listener.close()))
    this.#isUnlisted = unlisted
    if (addresses.length > 0) await transportManager.listen(addresses.map((address) => multiaddr(address)))
    if (this.topology.callers) await this.#serveStun()
    this.#tell(({ topology }) => topology.status.changed(performance.now()))
  }

  /** Starts receipts on their way to a publisher. */
  sendReceipts(receipts: Uint8Array[]): void {
    this.#tell((overlay) => overlay.receipts.add(undefined, receipts, performance.now()))
  }

  /** For a publisher: sends its signed word that receipts are stored back to where they came from. */
  confirmReceipts(stored: Uint8Array): void {
    this.#tell((overlay) => overlay.receipts.stored(stored, performance.now()))
  }

  /** Asks for the internal messages of these topics, in place of any before. */
  joinTopics(topics: number[]): void {
    this.#tell((overlay) => overlay.internalMessages.join(topics, performance.now()))
  }

  /** Starts an internal message on its way, or offers one from before a restart. */
  circulate(internalMessage: Uint8Array): Fate {
    return this.#tell((overlay) => overlay.internalMessages.take(undefined, internalMessage, this.networkMs))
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
    this.httpsLinks.close()
    for (const server of this.#stunServers.splice(0)) server.close()
    for (const connection of this.#transport.getConnections()) connection.abort(new Error('stopping'))
    await Promise.all([this.punching.stop(), this.#gossip.router.stop(), this.#transport.stop()])
  }

  /** On the UDP port with the number of each TCP port, unless that is only on loopback. */
  async #serveStun(): Promise<void> {
    const listeners = this.#transport.services.inner.transportManager.getListeners()
    for (const server of this.#stunServers.splice(0)) server.close()
    const addresses = listeners.flatMap((listener) => listener.getAddrs().map(withoutPeer))
    for (const { host, port } of endpointsOf(addresses.filter((address) => !isLoopback(address)))) {
      const server = await this.#platform
        .serveStun?.(host, port)
        .catch((error) =>
          this.#warn(`Clients cannot ask this hub for STUN on UDP port ${port}: ${messageOf(error)}`),
        )
      if (server) this.#stunServers.push(server)
    }
  }

  /** Polls once all input of this turn of the event loop is in, which batches the answers. */
  #tell<T>(input: (overlay: Overlay) => T): T {
    if (!this.#pollIsDue) this.#platform.defer(() => this.#poll())
    this.#pollIsDue = true
    return input(this.#overlay)
  }

  #poll(): void {
    this.#pollIsDue = false
    if (this.#stopped || !this.#isStarted) return
    const { sends, hangUps, dials, checks, gossip, events, wakeMs } = this.#overlay.poll(now())
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => this.#tell(() => {}), Math.max(0, wakeMs - performance.now()))
    for (const [peer, messages] of sends) this.#links.send(peer, messages)
    // Whomever gossip fails, catch-up reaches.
    for (const notice of gossip) this.#gossip.router.publish(this.#topic, notice).catch(() => {})
    for (const { peer, cause } of hangUps) this.#links.hangUp(peer, cause)
    for (const dial of dials) void this.#links.dial(dial.peer, this.#dials.attempts(dial))
    for (const check of checks)
      void this.#dials
        .check(check)
        .then((answered) => this.#tell((overlay) => overlay.checked(check, answered)))
    for (const event of events) {
      if (event.type === 'admitted' && event.gossips) this.#gate.admit(event.peer)
      if (event.type === 'lost') this.#gate.remove(event.peer)
      if (event.type === 'bulletin') this.#gate.review()
      this.punching.observe(event)
      this.#onEvent(event)
    }
  }
}
