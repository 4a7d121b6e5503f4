import { backOffMs } from '../core/back-off.ts'
import { isWithinSite } from '../core/overlay/link.ts'
import type { OverlayEvent } from '../core/overlay/overlay.ts'
import { jitter } from '../core/random.ts'
import { messageOf } from '../core/refusal.ts'
import { endpointsOf, isLoopback, listenAddresses } from '../node/addresses.ts'
import type { Mdns } from '../node/platform.ts'
import type { PortablePeer } from '../node/portable-peer.ts'
import { isOnLoopback } from '../node/publisher-api.ts'
import { Routine } from '../node/routine.ts'
import type { Identity } from './device.ts'
import type { Home } from './home.ts'

/** The port that the manual has firewalls open. */
const RELAY_PORT = 7471
/** A member asks by mDNS while it has fewer neighbours within its site than this. Later ones ask for themselves. */
const ENOUGH_NEIGHBOURS = 3
const ASKING = { firstMs: 1000, maxMs: 120_000 }

export interface ListeningOptions {
  relay?: boolean
  /** Where the user chose to listen. */
  listen?: string[]
  announce?: string[]
  warn(warning: string): void
}

/**
 * Opens a member to its neighbours with no flag: a port, mDNS and WebRTC. All stays on loopback if its
 * publisher is there, and all is closed, but for a port that the user chose, while the network's settings say so.
 */
export class Listening {
  readonly #peer: PortablePeer
  readonly #home: Home
  readonly #identity: Identity
  readonly #options: ListeningOptions
  /** While it is open, what closes it. */
  #closers: (() => unknown)[] | undefined
  #changing = Promise.resolve()
  #asking: { routine: Routine; times: number } | undefined
  #stopped = false

  constructor(peer: PortablePeer, home: Home, identity: Identity, options: ListeningOptions) {
    this.#peer = peer
    this.#home = home
    this.#identity = identity
    this.#options = options
  }

  /** Opens or closes it, as the network's settings now say. */
  review(): Promise<void> {
    this.#changing = this.#changing
      .then(() => this.#change())
      .catch((error) => this.#options.warn(`Neighbours cannot call this device: ${messageOf(error)}`))
    return this.#changing
  }

  observe(event: OverlayEvent): void {
    if (event.type === 'bulletin' && event.bulletin.kind === 'roll') void this.review()
    // After a sleep or the loss of every neighbour, it may be on another network.
    const isAlone = event.type === 'lost' && this.#peer.topology.neighbours.near.size === 0
    if (!this.#asking || !(isAlone || event.type === 'woke')) return
    this.#asking.times = 0
    this.#asking.routine.runIn(jitter(ASKING.firstMs, Math.random))
  }

  stop(): Promise<void> {
    this.#stopped = true
    return this.review()
  }

  async #change(): Promise<void> {
    const { relay, listen, announce } = this.#options
    const isWanted = !this.#stopped && (relay === true || this.#peer.standing.clientsListen)
    if (isWanted === (this.#closers !== undefined)) return
    for (const close of this.#closers ?? []) await close()
    this.#closers = isWanted ? [] : undefined
    if (!this.#closers) return
    const onLoopback = isOnLoopback(this.#identity.url)
    if (!onLoopback && !relay) {
      this.#peer.punching.start()
      this.#closers.push(() => this.#peer.punching.stop())
    }
    if (!listen) {
      await this.#listen(onLoopback, !onLoopback && !relay && !announce)
      this.#closers.push(() => (this.#stopped ? undefined : this.#peer.listen([], false)))
    }
    if (!onLoopback && !this.#peer.contact.addresses.every(isLoopback)) await this.#startMdns(this.#closers)
  }

  /** On the ports that it had before, if they are free, so that what its neighbours remember stays true. */
  async #listen(onLoopback: boolean, unlisted: boolean): Promise<void> {
    const { archive } = this.#home
    const before = archive.recall('listen')
    const everywhere = (port: number): string[] => listenAddresses('0.0.0.0', port).slice(0, 1)
    const port = this.#options.relay ? RELAY_PORT : endpointsOf(before)[0]?.port
    const [wished, free] = onLoopback
      ? [before.filter(isLoopback), listenAddresses('127.0.0.1', 0)]
      : [everywhere(port ?? 0), everywhere(0)]
    await this.#peer
      .listen(wished.length > 0 ? wished : free, unlisted)
      .catch(() => this.#peer.listen(free, unlisted))
    if (!this.#options.announce) archive.remember('listen', this.#peer.contact.addresses)
  }

  async #startMdns(closers: (() => unknown)[]): Promise<void> {
    const peer = this.#peer
    const { warn } = this.#options
    const mdns = await this.#home.platform.startMdns?.({
      root: this.#identity.trust.root,
      own: () => peer.contact,
      found: (contact) => peer.learn([contact], 'hearsay'),
      warn,
    })
    if (!mdns) return
    const routine = new Routine({
      everyMs: () => jitter(backOffMs(this.#asking?.times ?? 0, ASKING), Math.random),
      work: () => this.#ask(mdns),
      onError: (error) => warn(messageOf(error)),
    })
    this.#asking = { routine, times: 0 }
    routine.runIn(0)
    closers.push(() => routine.stop(), mdns.close)
  }

  #ask(mdns: Mdns): void {
    if (this.#asking) this.#asking.times++
    if (this.#peer.topology.neighbours.all.filter(isWithinSite).length < ENOUGH_NEIGHBOURS) mdns.ask()
  }
}
