import { z } from 'zod'
import { bytes, bytes32, count, instant } from './cbor.ts'
import { type Authority, type Certified, openFromPublisher, signAsPublisher } from './certificates.ts'
import { type Crypto, type Signer, shortKey, type Trust } from './crypto.ts'
import { dispatchId } from './notice.ts'
import { openSigned, sign } from './signed.ts'

export const RECEIPT_KINDS = ['delivered', 'seen', 'acknowledged'] as const
/** Over HTTP, automatic receipts are spread over this long for each addressee, which is 200 a second at the publisher. */
export const SPREAD_MS_EACH = 5
export const MAX_SPREAD_MS = 10 * 60_000
export const MAX_RECEIPTS_PER_REQUEST = 100
/** Everyone whom a `stored` names is sent all of it, so it is kept to about 500 bytes. */
export const MAX_RECEIPTS_PER_STORED = 32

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

const stored = z.object({ signer: bytes, receipts: z.array(count).max(MAX_RECEIPTS_PER_STORED) })

export function receiptKey(data: Uint8Array, crypto: Crypto): number {
  return shortKey(crypto.sha256(data))
}

/** A publisher's word that nobody need keep the receipts with these keys any longer. */
export function signStored(receipts: number[], authority: Authority): Uint8Array {
  return signAsPublisher('stored', { receipts }, authority)
}

export function openStored(data: Uint8Array, trust: Trust): Certified<{ receipts: number[] }> {
  return openFromPublisher('stored', stored, data, trust)
}
