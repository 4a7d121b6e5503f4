import { toHex } from '../bytes.ts'
import { DAY_MS } from '../time.ts'
import {
  type Bulletin,
  deviceTag,
  HEARTBEAT_EVERY_MS,
  type Heartbeat,
  MAX_REVOKED_KEYS,
  openHeartbeat,
  openRevocation,
  openRoll,
  type Roll,
} from '../wire/bulletins.ts'
import type { Certified, Membership } from '../wire/certificates.ts'
import type { Trust } from '../wire/crypto.ts'

/** While the publisher is silent nobody can renew, so an expired membership is good for this much longer. */
export const GRACE_MS = 30 * DAY_MS
/** And for this much, a school year and more, if the device would be named as revoked if it were. */
export const LONG_GRACE_MS = 400 * DAY_MS
/** Memberships that a revoked key signed last this long, or its revocation would dissolve the network. */
const RENEWAL_MS = DAY_MS
/** Three heartbeats missed. */
export const PUBLISHER_SILENT_MS = 3.5 * HEARTBEAT_EVERY_MS
/** A heartbeat from further ahead is passed over: no later one could ever follow it. */
const MAX_AHEAD_MS = 5 * 60_000

/** The latest bulletins, and what follows from them: which keys and devices are still to be believed. */
export class Standing {
  readonly #trust: Trust
  readonly #revocations = new Map<string, { atMs: number; bulletin: Bulletin }>()
  #roll: (Certified<Roll> & { bulletin: Bulletin }) | undefined
  #heartbeat: (Certified<Heartbeat> & { bulletin: Bulletin }) | undefined

  constructor(trust: Trust) {
    this.#trust = trust
  }

  get rollVersion(): number {
    return this.#roll?.version ?? 0
  }

  get isOpen(): boolean {
    return this.#roll?.open ?? false
  }

  /** Whether clients take calls unless their own options say otherwise. */
  get clientsListen(): boolean {
    return this.#roll?.listen ?? true
  }

  /** When a publisher last signed that it was alive. */
  get heartbeatMs(): number | undefined {
    return this.#heartbeat?.at
  }

  /** In the order in which they are to be taken. */
  get bulletins(): Bulletin[] {
    return [...this.#revocations.values(), this.#roll, this.#heartbeat].flatMap(
      (held) => held?.bulletin ?? [],
    )
  }

  /** Whether the latest heartbeat asks this device to check in. */
  hasChanged(device: Uint8Array): boolean {
    return this.#heartbeat?.changed.has(deviceTag(device)) ?? false
  }

  isPublisherSilent(nowMs: number): boolean {
    return nowMs - (this.heartbeatMs ?? -Infinity) > PUBLISHER_SILENT_MS
  }

  isRevoked(publisherKey: Uint8Array): boolean {
    return this.#revocations.size > 0 && this.#revocations.has(toHex(publisherKey))
  }

  /** Returns whether the bulletin was news. Refuses one that is not properly signed. */
  take(bulletin: Bulletin, nowMs: number): boolean {
    if (bulletin.kind === 'revocation') return this.#takeRevocation(bulletin)
    if (bulletin.kind === 'roll') {
      const roll = openRoll(bulletin.data, this.#trust)
      if (roll.version <= this.rollVersion || this.isRevoked(roll.signerKey)) return false
      this.#roll = { ...roll, bulletin }
      return true
    }
    const heartbeat = openHeartbeat(bulletin.data, this.#trust)
    const timely = heartbeat.at > (this.heartbeatMs ?? 0) && heartbeat.at < nowMs + MAX_AHEAD_MS
    if (!timely || this.isRevoked(heartbeat.signerKey)) return false
    this.#heartbeat = { ...heartbeat, bulletin }
    return true
  }

  /** Why a membership is no longer good, if it is not. */
  faultOf(
    { device, issued, expires, signerKey }: Certified<Pick<Membership, 'device' | 'issued' | 'expires'>>,
    nowMs: number,
  ): string | undefined {
    if (this.#roll?.revoked.has(deviceTag(device))) return 'the device was revoked'
    if (
      this.isRevoked(signerKey) &&
      nowMs > (this.#revocations.get(toHex(signerKey))?.atMs ?? 0) + RENEWAL_MS
    ) {
      return 'the membership was signed by a revoked key'
    }
    const isVouchedFor = issued > (this.#roll?.since ?? Infinity)
    const graceMs = isVouchedFor ? LONG_GRACE_MS : this.isPublisherSilent(nowMs) ? GRACE_MS : 0
    return nowMs > expires + graceMs ? 'the membership has expired' : undefined
  }

  #takeRevocation(bulletin: Bulletin): boolean {
    const { key, at } = openRevocation(bulletin.data, this.#trust)
    if (this.isRevoked(key) || this.#revocations.size >= MAX_REVOKED_KEYS) return false
    this.#revocations.set(toHex(key), { atMs: at, bulletin })
    if (this.#roll && this.isRevoked(this.#roll.signerKey)) this.#roll = undefined
    if (this.#heartbeat && this.isRevoked(this.#heartbeat.signerKey)) this.#heartbeat = undefined
    return true
  }
}
