import type { Position } from '../core/geo/position.ts'
import { HUB, MEMBER } from '../core/overlay/neighbours.ts'
import type { OverlayEvent } from '../core/overlay/overlay.ts'
import { messageOf, Refusal } from '../core/refusal.ts'
import type { Chunk } from '../core/swarm/merkle.ts'
import { oneLine } from '../core/text/plain.ts'
import type { Connectivity } from '../core/wire/check-in.ts'
import type { Contact } from '../core/wire/link.ts'
import type { BundleHead } from '../core/wire/notice.ts'
import { enrolment } from '../node/enrolment.ts'
import { PortablePeer } from '../node/portable-peer.ts'
import { Routine } from '../node/routine.ts'
import type { Archive } from './archive.ts'
import { CheckIns } from './check-ins.ts'
import { checkInBody, type Identity, identityOf } from './device.ts'
import type { Home } from './home.ts'
import { Listening } from './listening.ts'
import { Publishers, urlsOf } from './publishers.ts'

const SAVE_RECEIPTS_MS = 2000
const SAVE_SOON_MS = 250
const TIDY_EVERY_MS = 60_000

export interface MemberOptions {
  /** A relay keeps as many neighbours as a publisher does. */
  relay?: boolean
  /** How many members a relay takes. */
  maxCallers?: number
  /** By default a free port, the same one after a restart, and on loopback if the publisher is. */
  listen?: string[]
  announce?: string[]
  /** Talk to these peers only, and take no calls. */
  via?: Contact[]
  /** What the line is good for. By default everything. */
  connectivity?: Connectivity
  /** Where the device is. The publisher is told only with `sharePosition`. */
  position?: Position
  sharePosition?: boolean
  warn(warning: string): void
}

export type MemberEvent = OverlayEvent | { type: 'renewed' }

/** A logged-in device on the overlay: it relays everything, keeps it over restarts, and renews its membership. */
export class Member {
  identity: Identity
  /** Set while the publishers do not know this device, or have revoked it. */
  needsLogin = false
  /** Why it was last turned away, until it has a neighbour again. */
  turnedAway: string | undefined
  readonly home: Home
  readonly publishers = new Publishers()
  readonly archive: Archive
  readonly #options: MemberOptions
  readonly #saving: Routine
  readonly #tidying: Routine
  #peer: PortablePeer | undefined
  #listening: Listening | undefined
  #checkIns: CheckIns | undefined
  #savedReceipts = 0
  #stopped: Promise<void> | undefined
  #emit: (event: MemberEvent) => void = () => {}
  #unsaved: { head: BundleHead; chunk: Chunk }[] = []

  constructor(home: Home, options: MemberOptions) {
    const { warn } = options
    this.#options = options
    this.home = home
    this.identity = home.readIdentity()
    this.archive = home.archive
    const onError = (error: unknown): void =>
      warn(`${home.name}: could not be written to: ${messageOf(error)}`)
    this.#saving = new Routine({ everyMs: TIDY_EVERY_MS, work: () => this.#save(), onError })
    this.#tidying = new Routine({
      everyMs: TIDY_EVERY_MS,
      work: () => this.archive.prune(this.peer.networkMs),
      onError,
    })
  }

  get peer(): PortablePeer {
    if (!this.#peer) throw new Error('the member has not joined')
    return this.#peer
  }

  /** A metered device neither fetches nor relays what it would not show. */
  wantedBytes({ size, lightSize = size, textSize }: BundleHead): number {
    return { wifi: size, '4g': lightSize, '3g': lightSize, '2g': textSize }[
      this.#options.connectivity ?? 'wifi'
    ]
  }

  async join(onEvent: (event: MemberEvent) => void): Promise<void> {
    const { listen = [], via, warn } = this.#options
    this.#emit = onEvent
    await this.#start(listen)
    if (!via) {
      this.#listening = new Listening(this.peer, this.home, this.identity, this.#options)
      await this.#listening.review()
      this.peer.learn(this.archive.recall('contacts'), 'hearsay')
    }
    this.#learn()
    this.#checkIns = new CheckIns(this.peer, this.identity.key.publicKey, {
      work: (signal) => this.#renew(signal),
      onError: (error, failures) => {
        const unknown = error instanceof Refusal && error.kind === 'unauthenticated'
        if (failures === 1 || (unknown && !this.needsLogin)) warn(`Could not check in: ${messageOf(error)}`)
        this.needsLogin ||= unknown
      },
    })
  }

  /** Calling it again does no harm. */
  stop(): Promise<void> {
    this.#stopped ??= this.#stop()
    return this.#stopped
  }

  async #stop(): Promise<void> {
    await Promise.all([this.#checkIns?.stop(), this.#saving.stop(), this.#tidying.stop()])
    await this.#listening?.stop()
    await this.#peer?.stop()
    this.#safely(() => this.#save())
    this.home.close()
  }

  async #start(listen: string[]): Promise<void> {
    const { key, trust, enrolment } = this.identity
    const { relay, maxCallers = HUB.maxCallers, via, announce, connectivity = 'wifi', warn } = this.#options
    const settings = { ...(relay ? { ...HUB, maxCallers } : MEMBER), discover: !via }
    const onEvent = (event: OverlayEvent): void => {
      // A full disk must not keep a warning from the screen.
      this.#safely(() => this.#keep(event))
      this.#react(event)
      this.#emit(event)
    }
    const options = {
      key,
      root: trust.root,
      membership: enrolment.membership,
      listen,
      announce,
      settings,
      warn,
      urlsOf: (peer: string) =>
        !via && this.identity.enrolment.publishers.some((each) => each.peer === peer)
          ? urlsOf(this.identity)
          : [],
      wantedBytes: connectivity === 'wifi' ? undefined : this.wantedBytes.bind(this),
      onEvent,
    }
    await PortablePeer.start(this.home.platform, options, (peer) => {
      this.#peer = peer
      for (const bulletin of [...enrolment.bulletins, ...this.archive.recall('bulletins')])
        peer.post(bulletin)
      for (const { data, notice } of this.archive.notices()) {
        const head = notice.expires > Date.now() && notice.part === 0 ? notice.bundle : undefined
        peer.restore([data], head && { head, chunks: this.archive.chunks(head) })
      }
      const receipts = relay ? this.archive.recall('receipts') : []
      this.#savedReceipts = receipts.length
      if (receipts.length > 0) peer.sendReceipts(receipts)
    })
  }

  #keep(event: OverlayEvent): void {
    if (event.type === 'notices') for (const live of event.notices) this.archive.addNotice(live)
    if (event.type === 'chunk') this.#unsaved.push(event)
    if (event.type === 'text' || event.type === 'bundle') this.archive.addChunks(this.#unsaved.splice(0))
    const news = event.type === 'bulletin' ? event.bulletin.kind : event.type
    if (['chunk', 'admitted', 'roll', 'revocation'].includes(news)) this.#saving.runIn(SAVE_SOON_MS)
    if (this.#options.relay && (news === 'receipts' || news === 'stored'))
      this.#saving.runIn(SAVE_RECEIPTS_MS)
    if (this.#peer) this.home.observe?.(event, this.#peer.standing)
  }

  #react(event: OverlayEvent): void {
    this.#checkIns?.observe(event)
    this.#listening?.observe(event)
    if (event.type === 'admitted') this.turnedAway = undefined
    if (event.type === 'refused') this.turnedAway = oneLine(event.cause)
    if (event.type === 'full') this.turnedAway = 'the hub has no room'
    if (event.type === 'misbehaved') this.#options.warn(`Dropped ${event.peer}, which ${event.cause}`)
  }

  #save(): void {
    this.archive.addChunks(this.#unsaved.splice(0))
    if (!this.#peer) return
    const { topology, standing, receipts } = this.#peer
    const contacts = topology.dialler.book.list()
    if (!this.#options.via && contacts.length > 0) this.archive.remember('contacts', contacts)
    this.archive.remember(
      'bulletins',
      standing.bulletins.filter(({ kind }) => kind !== 'heartbeat'),
    )
    if (!this.#options.relay || receipts.size + this.#savedReceipts === 0) return
    this.archive.remember('receipts', receipts.list())
    this.#savedReceipts = receipts.size
  }

  #safely(write: () => void): void {
    try {
      write()
    } catch (error) {
      this.#options.warn(`${this.home.name}: could not be written to: ${messageOf(error)}`)
    }
  }

  #learn(): void {
    const { via } = this.#options
    const { publishers, peers } = this.identity.enrolment
    this.peer.learn(via ?? publishers.map((contact) => ({ ...contact, hub: true })), 'pinned')
    this.peer.learn(peers, 'hearsay')
  }

  async #renew(signal: AbortSignal): Promise<void> {
    const { connectivity, position, sharePosition } = this.#options
    const { url, key, trust } = this.identity
    const answer = await this.publishers.call(this.identity, 'check-ins', {
      body: checkInBody(key, trust, { connectivity, position: sharePosition ? position : undefined }),
      answer: enrolment,
      signal,
    })
    if (this.home.readIdentity().membership.issued !== this.identity.membership.issued) {
      throw new Refusal(`${this.home.name}: has logged in anew. Restart to use that login.`)
    }
    const renewed = identityOf(url, key, trust, answer)
    this.home.writeIdentity(renewed)
    this.identity = renewed
    this.needsLogin = false
    for (const bulletin of answer.bulletins) this.peer.post(bulletin)
    this.peer.renew(answer.membership)
    this.#learn()
    this.#emit({ type: 'renewed' })
  }
}
