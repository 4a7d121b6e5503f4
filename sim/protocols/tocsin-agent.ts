import type { Now } from '../../core/overlay/clock.ts'
import { HUB, MEMBER } from '../../core/overlay/neighbours.ts'
import { Overlay, type OverlayEvent } from '../../core/overlay/overlay.ts'
import type { Signal } from '../../core/overlay/signals.ts'
import { HERE } from '../../core/overlay/sites.ts'
import type { ChunkedBundle } from '../../core/swarm/merkle.ts'
import { type Contact, encodeLinkMessage, type LinkMessage } from '../../core/wire/link.ts'
import { noticeLane, noticeTopic } from '../../node/gossip.ts'
import { type End, MAX_FRAME_BYTES } from '../net/network.ts'
import type { Agent, Link } from '../protocol.ts'
import { Alarm, type Clock } from '../time/clock.ts'
import { EPOCH_MS } from '../time/globals.ts'
import type { FullHost } from '../world.ts'
import { type FramePool, GossipLinks, peerName } from './gossip-links.ts'
import type { SimulatedAuthority } from './tocsin-authority.ts'
import { lieOn } from './tocsin-lies.ts'

const ADDRESSES = ['/ip4/203.0.113.100/tcp/7471', '/ip4/203.0.113.100/tcp/7472/ws']
const PRIVATE_ADDRESSES = ['/ip4/192.168.100.100/tcp/47471']
/** As long as a real description with one candidate. */
const DESCRIPTION = 'x'.repeat(520)
/** As on a real host. */
const ANSWER_TIMEOUT_MS = 5000

/** A frame of gossip, or one write of link messages. */
type Message = Uint8Array | LinkMessage[]

export interface TocsinSetting {
  clock: Clock
  pool: FramePool
  authority: SimulatedAuthority
}

/** One write, at the size that the real encoder gives it. The reader gets it a Noise frame at a time. */
function write(link: Link<Message> | undefined, messages: LinkMessage[]): void {
  let frame: LinkMessage[] = []
  let frameBytes = 0
  for (const message of messages) {
    const bytes = encodeLinkMessage(message).reduce((sum, piece) => sum + piece.length, 0)
    if (frameBytes + bytes > MAX_FRAME_BYTES) {
      link?.send(frame, frameBytes)
      frame = []
      frameBytes = 0
    }
    frame.push(message)
    frameBytes += bytes
  }
  link?.send(frame, frameBytes)
}

/** The production overlay and gossip router on a simulated host. It does for them what Peer does on sockets. */
export class TocsinAgent implements Agent<Message> {
  readonly overlay: Overlay
  readonly #host: FullHost
  readonly #clock: Clock
  readonly #gossip: GossipLinks
  readonly #alarm: Alarm
  readonly #onEvent: (event: OverlayEvent) => void
  readonly #links = new Map<string, Link<Message>>()
  readonly #lie: ReturnType<typeof lieOn>
  /** The peers whose answers to its offers are awaited. */
  readonly #offered = new Set<string>()
  #alive = true

  constructor(
    host: FullHost,
    { clock, pool, authority }: TocsinSetting,
    onEvent: (event: OverlayEvent) => void,
  ) {
    const { trust } = authority
    const isHub = host.hubs.includes(host.index)
    this.#host = host
    this.#clock = clock
    this.#onEvent = onEvent
    this.#lie = lieOn(host)
    this.#alarm = new Alarm(clock, () => this.#poll())
    this.overlay = new Overlay({
      ...(isHub ? HUB : MEMBER),
      isPublisher: host.index === 0,
      self: peerName(host.index),
      membership: authority.membershipOf(host.index, isHub),
      addresses: () => (host.dialable ? ADDRESSES : PRIVATE_ADDRESSES),
      isUnlisted: () => !host.dialable,
      peerOf: (device) => peerName(authority.indexOf(device)),
      trust,
      random: host.random,
    })
    const judge = (peer: string, data: Uint8Array): ReturnType<Overlay['judge']> =>
      this.tell((overlay, now) => overlay.judge(peer, data, now))
    this.#gossip = new GossipLinks({
      host,
      clock,
      pool,
      router: noticeLane(trust.crypto),
      topic: noticeTopic(trust.root),
      judge,
    })
    const contactOf = (index: number): Contact => {
      return { peer: peerName(index), addresses: ADDRESSES, hub: host.hubs.includes(index) || undefined }
    }
    this.overlay.learn(host.contacts.map(contactOf), 'hearsay')
    this.#poll()
    // Every device knows the hubs from its login. It is told last, so that its first dials are the shared ones.
    this.tell((overlay) => overlay.learn(host.hubs.map(contactOf), 'pinned'))
  }

  /** Gives the overlay input, and polls it once all input of this instant is in. */
  tell<T>(input: (overlay: Overlay, now: Now) => T): T {
    if (this.#alive) this.#alarm.set(this.#clock.nowMs)
    return input(this.overlay, this.#now())
  }

  publish(notices: Uint8Array[], bundle?: ChunkedBundle): void {
    this.tell((overlay, now) => overlay.hold(notices, bundle, true, now))
    for (const notice of notices) this.#gossip.publish(notice)
  }

  linked(link: Link<Message>): void {
    const peer = peerName(link.peer)
    const earlier = this.#links.get(peer)
    if (earlier) {
      earlier.close()
      link.close()
      return
    }
    this.#links.set(peer, link)
    const { path, machine, other, dialled } = link as End<Message>
    const site = other.machine.site === machine.site ? HERE : `site ${other.machine.site}`
    const address = dialled && other.machine.dialable ? ADDRESSES[0] : undefined
    this.tell((overlay, now) => overlay.linked(peer, dialled, now, { path, site, address }))
  }

  dialFailed(index: number): void {
    if (!this.#links.has(peerName(index)))
      this.tell((overlay, now) => overlay.unlinked(peerName(index), now.steadyMs))
  }

  unlinked(link: Link<Message>): void {
    const peer = peerName(link.peer)
    if (this.#links.get(peer) !== link) return
    this.#links.delete(peer)
    this.#gossip.remove(link)
    this.tell((overlay, now) => overlay.unlinked(peer, now.steadyMs))
  }

  received(link: Link<Message>, message: Message): void {
    const peer = peerName(link.peer)
    if (!Array.isArray(message)) this.#gossip.receive(link, message)
    else
      this.tell((overlay, now) => {
        for (const each of message) overlay.receive(peer, each, now)
      })
  }

  died(): void {
    this.#alive = false
    this.#alarm.set(Infinity)
    this.#gossip.stop()
  }

  #now(): Now {
    return { steadyMs: this.#clock.nowMs, wallMs: EPOCH_MS + this.#clock.nowMs }
  }

  #poll(): void {
    const { sends, hangUps, dials, checks, gossip, events, wakeMs } = this.overlay.poll(this.#now())
    this.#alarm.set(wakeMs)
    for (const event of events) this.#lie?.note(event)
    for (const [peer, messages] of sends) {
      const send = (told: LinkMessage[]): void => write(this.#links.get(peer), told)
      if (this.#lie) this.#lie.send(messages, send)
      else send(messages)
    }
    for (const notice of gossip) this.#gossip.publish(notice)
    for (const { peer } of hangUps) this.#links.get(peer)?.close()
    for (const { peer, via } of dials) {
      if (via) this.#offer(peer, via)
      else this.#host.dial(Number(peer))
    }
    for (const check of checks)
      this.#host.probe(Number(check.peer), (answered) =>
        this.tell((overlay) => overlay.checked(check, answered)),
      )
    for (const event of events) {
      if (event.type === 'admitted') this.#admitted(event.peer, event.gossips)
      if (event.type === 'signal') this.#signalled(event.signal)
      this.#onEvent(event)
    }
  }

  #admitted(peer: string, gossips: boolean): void {
    const { hubs, hearsStun, index } = this.#host
    const link = this.#links.get(peer)
    if (link && gossips) this.#gossip.add(link)
    if (hearsStun && !hubs.includes(index) && hubs.includes(Number(peer)))
      this.#afterStun((overlay) => overlay.topology.dialler.foundWebRtc(true, this.#clock.nowMs))
  }

  #offer(peer: string, via: string): void {
    this.#offered.add(peer)
    this.#afterStun(({ topology }) =>
      topology.signals.send({ via, peer, kind: 'offer', description: DESCRIPTION }),
    )
    this.#clock.after(ANSWER_TIMEOUT_MS, () => this.#offered.delete(peer) && this.dialFailed(Number(peer)))
  }

  #signalled({ via, peer, kind }: Signal): void {
    if (kind === 'offer')
      this.#afterStun(({ topology }) =>
        topology.signals.send({ via, peer, kind: 'answer', description: DESCRIPTION }),
      )
    else if (!this.#offered.delete(peer)) return
    else if (kind === 'answer') this.#host.punch(Number(peer))
    else this.dialFailed(Number(peer))
  }

  #afterStun(work: (overlay: Overlay) => void): void {
    this.#clock.after(this.#host.roundTripMs(0), () => this.tell(work))
  }
}
