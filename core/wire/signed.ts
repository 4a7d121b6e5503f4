import { type ZodType, z } from 'zod'
import { concat, utf8 } from '../bytes.ts'
import { Refusal } from '../refusal.ts'
import { bytes, fromCbor, toCbor } from './cbor.ts'
import type { Signer, Trust } from './crypto.ts'

const VERSION = 1

/** Signed along with the body, so that a signature made for one use is worthless for another. */
export type Purpose =
  | 'publisher'
  | 'membership'
  | 'subscription'
  | 'notice'
  | 'receipt'
  | 'stored'
  | 'check-in'
  | 'heartbeat'
  | 'roll'
  | 'revocation'
  | 'codepage'
  | 'topics'
  | 'permit'
  | 'credential'
  | 'internalMessage'
  | 'statement'
  | 'passing-on'

const envelope = z.tuple([z.literal(VERSION), bytes, bytes])

function covered(purpose: Purpose, root: Uint8Array, body: Uint8Array): Uint8Array {
  return concat([utf8(`tocsin/${VERSION}/${purpose}\0`), root, body])
}

export function sign(purpose: Purpose, value: unknown, root: Uint8Array, signer: Signer): Uint8Array {
  const body = toCbor(value)
  return toCbor([VERSION, body, signer.sign(covered(purpose, root, body))])
}

/** Returns the body once its signature holds for the key that `signerOf` vouches for. */
export function openSigned<T>(
  purpose: Purpose,
  schema: ZodType<T>,
  data: Uint8Array,
  trust: Trust,
  signerOf: (value: T) => Uint8Array,
): T {
  const [, body, signature] = fromCbor(envelope, data, purpose)
  const value = fromCbor(schema, body, purpose)
  if (!trust.crypto.verify(signerOf(value), covered(purpose, trust.root, body), signature)) {
    throw new Refusal(`${purpose}: the signature is not valid in this network`, 'unauthenticated')
  }
  return value
}
