import { z } from 'zod'
import { concat, toHex } from '../bytes.ts'
import { bytes, bytes32, instant } from './cbor.ts'
import { type Authority, type Certified, openFromPublisher, signAsPublisher } from './certificates.ts'
import type { Signer, Trust } from './crypto.ts'
import { openSigned, sign } from './signed.ts'

// What a network says about itself, as against warnings. Neighbours pass these on over their links.

export const BULLETIN_KINDS = ['revocation', 'roll', 'heartbeat'] as const
export const MAX_REVOKED_DEVICES = 2500
export const MAX_REVOKED_KEYS = 64
export const HEARTBEAT_EVERY_MS = 30_000
export const MAX_CHANGED_DEVICES = 256

/** A revoked device is named by this much of its key. No honest key shares it by chance. */
const DEVICE_TAG_BYTES = 8

export const bulletin = z.object({ kind: z.enum(BULLETIN_KINDS), data: bytes })
export type Bulletin = z.infer<typeof bulletin>

const revocation = z.object({ key: bytes32, at: instant })
const tags = (most: number): typeof bytes =>
  bytes.refine(({ length }) => length % DEVICE_TAG_BYTES === 0 && length <= most * DEVICE_TAG_BYTES)
const heartbeat = z.object({ signer: bytes, at: instant, changed: tags(MAX_CHANGED_DEVICES).optional() })
const roll = z.object({
  signer: bytes,
  version: instant,
  open: z.boolean(),
  revoked: tags(MAX_REVOKED_DEVICES),
  since: instant.optional(),
  listen: z.boolean().optional(),
})

/** The root's word that a publisher key is no longer to be believed. It is never taken back. */
export type Revocation = z.infer<typeof revocation>

/** Who is shut out, and whether strangers may listen. The highest version stands. */
export interface Roll {
  version: number
  open: boolean
  revoked: Set<string>
  /** No revoked device is missing whose membership was issued after this. */
  since?: number
  /** False if clients are to take no calls. */
  listen?: boolean
}

export interface Heartbeat {
  at: number
  /** The devices that are to check in, since what they are warned for has changed. */
  changed: Set<string>
}

export function deviceTag(device: Uint8Array): string {
  return toHex(device.subarray(0, DEVICE_TAG_BYTES))
}

export function signRevocation(value: Revocation, root: Signer): Bulletin {
  return { kind: 'revocation', data: sign('revocation', value, root.publicKey, root) }
}

export function openRevocation(data: Uint8Array, trust: Trust): Revocation {
  return openSigned('revocation', revocation, data, trust, () => trust.root)
}

export function signHeartbeat(nowMs: number, authority: Authority, devices: Uint8Array[] = []): Bulletin {
  const changed = devices.length > 0 ? joinTags(devices) : undefined
  return { kind: 'heartbeat', data: signAsPublisher('heartbeat', { at: nowMs, changed }, authority) }
}

export function openHeartbeat(data: Uint8Array, trust: Trust): Certified<Heartbeat> {
  const value = openFromPublisher('heartbeat', heartbeat, data, trust)
  return { ...value, changed: splitTags(value.changed ?? new Uint8Array()) }
}

export function signRoll(
  value: Omit<Roll, 'revoked'>,
  devices: Uint8Array[],
  authority: Authority,
): Bulletin {
  return { kind: 'roll', data: signAsPublisher('roll', { ...value, revoked: joinTags(devices) }, authority) }
}

export function openRoll(data: Uint8Array, trust: Trust): Certified<Roll> {
  const value = openFromPublisher('roll', roll, data, trust)
  return { ...value, revoked: splitTags(value.revoked) }
}

function joinTags(devices: Uint8Array[]): Uint8Array {
  return concat(devices.map((device) => device.subarray(0, DEVICE_TAG_BYTES)))
}

function splitTags(joined: Uint8Array): Set<string> {
  const length = joined.length / DEVICE_TAG_BYTES
  return new Set(Array.from({ length }, (_, index) => deviceTag(joined.subarray(index * DEVICE_TAG_BYTES))))
}
