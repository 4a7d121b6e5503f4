import { sameBytes } from '../../core/bytes.ts'
import { HUB } from '../../core/overlay/neighbours.ts'
import { chunkBundle } from '../../core/swarm/merkle.ts'
import { DAY_MS } from '../../core/time.ts'
import { HEARTBEAT_EVERY_MS, signHeartbeat } from '../../core/wire/bulletins.ts'
import { signMembership } from '../../core/wire/certificates.ts'
import { MAX_LIVE_NOTICES } from '../../core/wire/link.ts'
import { type BundleHead, openNotice, signAgain } from '../../core/wire/notice.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { Peer } from '../../node/peer.ts'
import type { Routine } from '../../node/routine.ts'
import { MEMBERSHIP_MS } from '../accounts/devices.ts'
import { TopicKeys } from '../accounts/topics.ts'
import { upkeep } from '../background/upkeep.ts'
import type { Payload, SignedDispatch } from '../model/dispatch.ts'
import type { Installation, Serving } from '../store/index.ts'
import { readCounter, readKeys } from '../store/index.ts'
import { currentBulletins } from './bulletins.ts'
import { ChangedDevices } from './changed-devices.ts'
import { SignedCodepages } from './codepages.ts'
import { PublisherInternalMessages } from './internal-messages.ts'
import { listRevocations } from './key-grants.ts'
import { CALL_IN_EVERY_MS, Publishers } from './publishers.ts'
import { type ReceiptListener, storeArrivedReceipts } from './receipts.ts'
import { sendSilentTests } from './silent-tests.ts'

/** How soon a change made from the command line reaches the network. */
const WATCH_EVERY_MS = 500
const CODEPAGES_EVERY_MS = 2000
/** With each heartbeat that names devices, as many check in as a publisher can see to in this time. */
const CHANGES_EVERY_MS = 2000
const RENEW_EVERY_MS = DAY_MS

export interface PublisherPeerOptions
  extends Pick<Serving, 'listen' | 'announce' | 'trustProxy' | 'maxCallers'> {
  dispatches: StoredDispatches
  onReceipts: ReceiptListener
  /** An alarm or a withdrawal has come by the overlay. */
  onAlarm(internalMessages: PublisherInternalMessages, data: Uint8Array): void
  warn(warning: string): void
}

/** What was released, by any publisher of the store. */
export interface StoredDispatches {
  /** Those that the overlay should still carry, newest first. */
  live(afterSequence: number): Promise<{ id: string }[]>
  payload(id: string): Promise<Payload>
}

/** The publisher on the overlay: its peer, its heartbeat, and the bulletins that follow its store. */
export class PublisherPeer {
  readonly peer: Peer
  readonly publishers: Publishers
  readonly codepages: SignedCodepages
  readonly internalMessages: PublisherInternalMessages
  /** The proxies whose word on a caller's address is believed. */
  readonly trustProxy: string[] | undefined
  /** Of the last dispatch that it released itself. */
  latestBundle: BundleHead | undefined
  readonly #installation: Installation
  readonly #dispatches: StoredDispatches
  #routines: Routine[] = []
  /** Those of the routines that `wake` brings forward. */
  #wakeable: Routine[] = []
  #revision: number | undefined
  #revokedKeys: number | undefined
  /** Of the last dispatch that was taken from the store. */
  #sequence = 0
  /** Its own latest dispatches, which need not be read back. */
  readonly #flooded = new Set<string>()

  static async start(installation: Installation, options: PublisherPeerOptions): Promise<PublisherPeer> {
    const { listen, announce, trustProxy, maxCallers = HUB.maxCallers, onReceipts, warn } = options
    const keys = await TopicKeys.load(installation.database)
    const made = Promise.withResolvers<PublisherInternalMessages>()
    let storing: Routine | undefined
    const peer = await Peer.start({
      key: installation.peerKey,
      root: installation.authority.root,
      membership: ownMembership(installation),
      listen,
      announce,
      trustProxy,
      settings: { ...HUB, maxCallers },
      isPublisher: true,
      warn,
      onEvent(event) {
        if (event.type === 'misbehaved') warn(`Dropped ${event.peer}, which ${event.cause}`)
        if (event.type === 'receipts') storing?.runIn(0)
        if (event.type === 'internalMessage')
          void made.promise.then((internalMessages) => options.onAlarm(internalMessages, event.data))
      },
    })
    const overlay = new PublisherPeer(installation, peer, keys, options)
    made.resolve(overlay.internalMessages)
    await overlay.#follow().catch(async (error) => {
      await peer.stop()
      throw error
    })
    const every = upkeep.bind(null, warn, "The network's upkeep failed")
    overlay.#wakeable = [
      upkeep(warn, 'Codepages were not handed out', CODEPAGES_EVERY_MS, () =>
        overlay.codepages.flood(Date.now()),
      ),
      upkeep(warn, 'Silent tests cannot be sent', WATCH_EVERY_MS, () => sendSilentTests(installation, peer)),
    ]
    storing = upkeep(warn, 'Receipts are kept for later', WATCH_EVERY_MS, (signal) =>
      storeArrivedReceipts(installation, peer, { store: onReceipts, warn, signal }),
    )
    const changed = new ChangedDevices(installation.database)
    overlay.#routines = [
      storing,
      every(CHANGES_EVERY_MS, async () => {
        const devices = await changed.next()
        if (devices.length > 0) overlay.#beat(devices)
      }),
      ...overlay.#wakeable,
      every(WATCH_EVERY_MS, () => overlay.#follow()),
      every(WATCH_EVERY_MS, () => overlay.#floodNew()),
      every(CALL_IN_EVERY_MS, () => overlay.publishers.callIn()),
      every(HEARTBEAT_EVERY_MS, () => overlay.#beat()),
      every(RENEW_EVERY_MS, () => peer.renew(ownMembership(installation))),
    ]
    overlay.wake()
    return overlay
  }

  private constructor(
    installation: Installation,
    peer: Peer,
    keys: TopicKeys,
    { dispatches, trustProxy }: PublisherPeerOptions,
  ) {
    this.trustProxy = trustProxy
    this.#dispatches = dispatches
    this.codepages = new SignedCodepages(installation, peer)
    this.internalMessages = new PublisherInternalMessages(installation, peer, keys)
    this.#installation = installation
    this.peer = peer
    this.publishers = new Publishers(installation, peer)
  }

  /** Whether the network has revoked the key that this publisher signs with. */
  get isRevoked(): boolean {
    return this.peer.standing.isRevoked(this.#installation.authority.signer.publicKey)
  }

  /** Sends a codepage or a silent test that was just stored, without waiting for the next look at the store. */
  wake(): void {
    for (const routine of this.#wakeable) routine.runIn(0)
  }

  async flood({ dispatch, notices, bundle }: SignedDispatch): Promise<void> {
    await this.peer.publish(notices, bundle)
    this.latestBundle = bundle?.head ?? this.latestBundle
    if (this.#flooded.size >= MAX_LIVE_NOTICES) this.#flooded.clear()
    this.#flooded.add(dispatch)
  }

  async stop(): Promise<void> {
    await Promise.all(this.#routines.map((routine) => routine.stop()))
    await this.publishers.signOff()
    await this.peer.stop()
  }

  /** A publisher without its store can send nothing, and must not tell the clients that all is well. */
  #beat(changed?: Uint8Array[]): void {
    if (this.publishers.canWrite)
      this.peer.post(signHeartbeat(Date.now(), this.#installation.authority, changed))
  }

  /** Takes up new keys and revocations. The live warnings of a revoked key are signed again. */
  async #follow(): Promise<void> {
    const installation = this.#installation
    const { database, folder } = installation
    const revision = await readCounter(database, 'roll')
    if (revision === this.#revision) return
    const { authority } = readKeys(folder)
    if (!sameBytes(authority.certificate, installation.authority.certificate)) {
      installation.authority = authority
      this.peer.renew(ownMembership(installation))
    }
    // The time, and not the revision, so that a store restored from a backup still gives a newer list.
    const version = Math.max(Date.now(), this.peer.standing.rollVersion + 1)
    for (const bulletin of await currentBulletins(database, version, authority)) this.peer.post(bulletin)
    const revoked = await listRevocations(database)
    if (revoked.length !== this.#revokedKeys) await this.#offerLive(0)
    this.#revokedKeys = revoked.length
    this.#beat()
    this.#revision = revision
  }

  /** Another publisher may have stored a dispatch and died before sending it. Gossip drops what it has seen. */
  async #floodNew(): Promise<void> {
    for (const notices of await this.#offerLive(this.#sequence)) await this.peer.publish(notices)
  }

  /** Returns the notices of each dispatch, oldest first. */
  async #offerLive(afterSequence: number): Promise<Uint8Array[][]> {
    const { database, authority } = this.#installation
    const sequence = await readCounter(database, 'sequence')
    if (sequence === afterSequence) return []
    const trust = { root: authority.root, crypto: nodeCrypto }
    const live = await this.#dispatches.live(afterSequence)
    const offered: Uint8Array[][] = []
    for (const { id } of live.reverse()) {
      if (this.#flooded.delete(id) && afterSequence > 0) continue
      const { notices, bundle } = await this.#dispatches.payload(id)
      const sound = notices.map((data) => {
        const notice = openNotice(data, trust)
        return this.peer.standing.isRevoked(notice.signerKey) ? signAgain(notice, authority) : data
      })
      this.peer.restore(sound, chunkBundle(bundle, nodeCrypto))
      offered.push(sound)
    }
    this.#sequence = sequence
    return offered
  }
}

function ownMembership({ authority, peerKey, name }: Installation): Uint8Array {
  const issued = Date.now()
  const membership = { device: peerKey.publicKey, user: name, issued, expires: issued + MEMBERSHIP_MS }
  return signMembership({ ...membership, role: 'publisher' }, authority)
}
