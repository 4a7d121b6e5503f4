import { decodeFirst, encode, rfc8949EncodeOptions } from 'cborg'
import { type ZodType, z } from 'zod'
import { messageOf, parseOrRefuse, Refusal } from '../refusal.ts'

const STRICT = {
  strict: true,
  allowIndefinite: false,
  allowUndefined: false,
  allowNaN: false,
  allowInfinity: false,
  allowBigInt: false,
  rejectDuplicateMapKeys: true,
}
const DETERMINISTIC = { ...rfc8949EncodeOptions, ignoreUndefinedProperties: true }

/** Deterministic CBOR (RFC 8949, section 4.2.1). */
export function toCbor(value: unknown): Uint8Array {
  return encode(value, DETERMINISTIC)
}

export function fromCbor<T>(schema: ZodType<T>, data: Uint8Array, what: string): T {
  const [value, rest] = fromCborFirst(schema, data, what)
  if (rest.length > 0) throw new Refusal(`${what}: has bytes after its end`)
  return value
}

/** The first item, and the bytes that follow it. */
export function fromCborFirst<T>(schema: ZodType<T>, data: Uint8Array, what: string): [T, Uint8Array] {
  let decoded: [unknown, Uint8Array]
  try {
    decoded = decodeFirst(data, STRICT)
  } catch (error) {
    throw new Refusal(`${what}: ${messageOf(error)}`)
  }
  return [parseOrRefuse(schema, decoded[0], what), decoded[1]]
}

export const bytes = z.custom<Uint8Array>((value) => value instanceof Uint8Array, 'expected bytes')
export const bytes32 = bytes.refine((value) => value.length === 32, 'expected 32 bytes')
export const count = z.int().nonnegative()
/** Milliseconds since 1970, UTC. */
export const instant = count.max(8.64e15)
