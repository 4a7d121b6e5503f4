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

/** A revoked device is named by this much of its key. No honest key shares it by chance. */
const DEVICE_TAG_BYTES = 8

export const bulletin = z.object({ kind: z.enum(BULLETIN_KINDS), data: bytes })
export type Bulletin = z.infer<typeof bulletin>

const revocation = z.object({ key: bytes32, at: instant })
const heartbeat = z.object({ signer: bytes, at: instant })
const roll = z.object({
  signer: bytes,
  version: instant,
  open: z.boolean(),
  revoked: bytes.refine(
    ({ length }) => length % DEVICE_TAG_BYTES === 0 && length <= MAX_REVOKED_DEVICES * DEVICE_TAG_BYTES,
  ),
})

/** The root's word that a publisher key is no longer to be believed. It is never taken back. */
export type Revocation = z.infer<typeof revocation>

/** Who is shut out, and whether strangers may listen. The highest version stands. */
export interface Roll {
  version: number
  open: boolean
  revoked: Set<string>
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

export function signHeartbeat(nowMs: number, authority: Authority): Bulletin {
  return { kind: 'heartbeat', data: signAsPublisher('heartbeat', { at: nowMs }, authority) }
}

export function openHeartbeat(data: Uint8Array, trust: Trust): Certified<{ at: number }> {
  return openFromPublisher('heartbeat', heartbeat, data, trust)
}

export function signRoll(
  value: Omit<Roll, 'revoked'>,
  devices: Uint8Array[],
  authority: Authority,
): Bulletin {
  const revoked = concat(devices.map((device) => device.subarray(0, DEVICE_TAG_BYTES)))
  return { kind: 'roll', data: signAsPublisher('roll', { ...value, revoked }, authority) }
}

export function openRoll(data: Uint8Array, trust: Trust): Certified<Roll> {
  const value = openFromPublisher('roll', roll, data, trust)
  const tags = Array.from({ length: value.revoked.length / DEVICE_TAG_BYTES }, (_, index) =>
    deviceTag(value.revoked.subarray(index * DEVICE_TAG_BYTES)),
  )
  return { ...value, revoked: new Set(tags) }
}
