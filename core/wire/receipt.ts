import { type ZodType, z } from 'zod'
import { Refusal } from '../refusal.ts'
import { bytes, bytes32, count, fromCbor, instant, toCbor } from './cbor.ts'
import { type Authority, type Certified, openFromPublisher, signAsPublisher } from './certificates.ts'
import { type Crypto, type Signer, shortKey, type Trust } from './crypto.ts'
import { dispatchId } from './notice.ts'
import { type Box, openSealed, sealFor } from './seal.ts'
import { openSigned, sign } from './signed.ts'

export const RECEIPT_KINDS = ['delivered', 'seen', 'acknowledged'] as const
/** Receipts that carry words which only publishers can read. */
export const SEALED_KINDS = ['answered'] as const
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
  kind: z.enum([...RECEIPT_KINDS, ...SEALED_KINDS]),
  at: instant,
  sealed: bytes.optional(),
})

export type Receipt = z.infer<typeof receipt>
export type ReceiptKind = (typeof RECEIPT_KINDS)[number]
export type SealedKind = (typeof SEALED_KINDS)[number]

export function signReceipt(value: Omit<Receipt, 'device'>, root: Uint8Array, device: Signer): Uint8Array {
  return sign('receipt', { ...value, device: device.publicKey }, root, device)
}

/** Proves which device signed. Whether it may speak for the organization is the publisher's to check. */
export function openReceipt(data: Uint8Array, trust: Trust): Receipt {
  return openSigned('receipt', receipt, data, trust, (value) => value.device)
}

type Sealing = Omit<Receipt, 'sealed'>

function contextOf({ device, dispatch, organization, kind }: Sealing): Uint8Array {
  return toCbor([device, dispatch, organization, kind])
}

/** A receipt with `words` sealed for the network's reply key. `seed` is 32 random bytes, used once. */
export function signSealedReceipt(
  value: Omit<Sealing, 'device'> & { kind: SealedKind },
  { words, replyKey, seed }: { words: unknown; replyKey: Uint8Array; seed: Uint8Array },
  { root, crypto }: Trust,
  device: Signer,
): Uint8Array {
  const context = contextOf({ ...value, device: device.publicKey })
  const sealed = sealFor(replyKey, { plain: toCbor(words), context, seed }, crypto)
  return signReceipt({ ...value, sealed }, root, device)
}

/** Undefined if none of the boxes opens them, or they do not fit the schema. */
export function sealedWordsOf<T>(
  receipt: Receipt,
  schema: ZodType<T>,
  boxes: Box[],
  crypto: Crypto,
): T | undefined {
  for (const box of boxes) {
    const plain = receipt.sealed && openSealed(box, receipt.sealed, contextOf(receipt), crypto)
    try {
      if (plain) return fromCbor(schema, plain, 'receipt')
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
    }
  }
  return undefined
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
