import { z } from 'zod'
import { bytes32, instant } from './cbor.ts'
import type { Signer, Trust } from './crypto.ts'
import { openSigned, sign } from './signed.ts'

const checkIn = z.object({ device: bytes32, at: instant })

/** A device's proof that it holds its key, given in return for a fresh membership and contacts. */
export function signCheckIn(nowMs: number, root: Uint8Array, device: Signer): Uint8Array {
  return sign('check-in', { device: device.publicKey, at: nowMs }, root, device)
}

export function openCheckIn(data: Uint8Array, trust: Trust): z.infer<typeof checkIn> {
  return openSigned('check-in', checkIn, data, trust, (value) => value.device)
}
