import { z } from 'zod'
import { positionOnEarth } from '../geo/position-schema.ts'
import { bytes32, instant } from './cbor.ts'
import type { Signer, Trust } from './crypto.ts'
import { openSigned, sign } from './signed.ts'

/** What a device's line is good for: everything, pictures, or text alone. */
export const CONNECTIVITIES = ['wifi', '4g', '3g', '2g'] as const
export type Connectivity = (typeof CONNECTIVITIES)[number]

const checkIn = z.object({
  device: bytes32,
  /** The X25519 key that sealed warnings are locked to. */
  box: bytes32,
  at: instant,
  connectivity: z.enum(CONNECTIVITIES).optional(),
  /** Longitude and latitude, from a user who chose to share them. */
  position: positionOnEarth.optional(),
})

/** A device's proof that it holds its key, given in return for a fresh membership and contacts. */
export type CheckIn = z.infer<typeof checkIn>

export function signCheckIn(value: Omit<CheckIn, 'device'>, root: Uint8Array, device: Signer): Uint8Array {
  return sign('check-in', { ...value, device: device.publicKey }, root, device)
}

export function openCheckIn(data: Uint8Array, trust: Trust): CheckIn {
  return openSigned('check-in', checkIn, data, trust, (value) => value.device)
}
