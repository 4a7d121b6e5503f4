import { z } from 'zod'
import { bytes32, count, instant } from './cbor.ts'
import type { Signer, Trust } from './crypto.ts'
import { dispatchId } from './notice.ts'
import { openSigned, sign } from './signed.ts'

export const RECEIPT_KINDS = ['delivered', 'seen', 'acknowledged'] as const
/** Automatic receipts are spread over this long for each addressee, which is 200 a second at the publisher. */
export const SPREAD_MS_EACH = 5
export const MAX_SPREAD_MS = 10 * 60_000
export const MAX_RECEIPTS_PER_REQUEST = 100

const receipt = z.object({
  device: bytes32,
  dispatch: dispatchId,
  organization: count,
  kind: z.enum(RECEIPT_KINDS),
  at: instant,
})

export type Receipt = z.infer<typeof receipt>
export type ReceiptKind = Receipt['kind']

export function signReceipt(value: Omit<Receipt, 'device'>, root: Uint8Array, device: Signer): Uint8Array {
  return sign('receipt', { ...value, device: device.publicKey }, root, device)
}

/** Proves which device signed. Whether it may speak for the organization is the publisher's to check. */
export function openReceipt(data: Uint8Array, trust: Trust): Receipt {
  return openSigned('receipt', receipt, data, trust, (value) => value.device)
}
