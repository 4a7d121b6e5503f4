// A message is one byte of format, method and signature flag, four of codepage id, the coded document,
// and then any signature.

import nacl from 'tweetnacl'
import { concat, fromHex, toHex, utf8 } from '../bytes.ts'
import { Refusal } from '../refusal.ts'
import type { Signer } from '../wire/crypto.ts'
import { builtInCodepage, type Codepage, codepageById, codepageId } from './codepage.ts'
import { BitReader, BitWriter, damaged } from './coding.ts'
import { conform } from './document.ts'
import { decodeJit, encodeJit } from './jit.ts'
import { decodePacked, encodePacked } from './packed.ts'
import { readPredefined, writePredefined } from './predefined.ts'
import type { Element } from './rules.ts'
import { MAX_MESSAGE_BYTES, type SegmentLength, toSegments } from './segments.ts'
import { decodeWbxml, encodeWbxml } from './wbxml.ts'

export const METHODS = ['packed', 'predefined', 'jit', 'wbxml'] as const
export type Method = (typeof METHODS)[number]

const FORMAT = 1
const SIGNED = 0x08
const HEAD_BYTES = 5
const SIGNATURE_BYTES = 64

interface Codec {
  encode(document: Element, codepage: Codepage): Uint8Array
  decode(bytes: Uint8Array, codepage: Codepage): Element
}

const CODECS: Record<Method, Codec> = {
  packed: { encode: encodePacked, decode: decodePacked },
  predefined: {
    encode(document, { roots }) {
      const writer = new BitWriter()
      writePredefined(writer, document, roots)
      return writer.finish()
    },
    decode: (bytes, { roots }) => readPredefined(new BitReader(bytes), roots),
  },
  jit: {
    encode: (document, { roots }) => encodeJit(document, roots),
    decode: (bytes, { roots }) => decodeJit(bytes, roots),
  },
  wbxml: {
    encode: (document, { roots }) => encodeWbxml(document, roots),
    decode: (bytes, { roots }) => decodeWbxml(bytes, roots),
  },
}

export interface EncodeOptions {
  /** By default the built-in one. */
  codepage?: Codepage
  /** By default "packed". */
  method?: Method
  /** By default 90. */
  segmentLength?: SegmentLength
  /** A publisher's Ed25519 key, and the root key of its network. */
  authority?: { root: Uint8Array; signer: Signer }
}

export interface Decoded {
  document: Element
  codepage: Codepage
  method: Method
}

/** The public keys that may sign for a network. */
export interface Publishers {
  root: Uint8Array
  keys: Uint8Array[]
}

export function encode(
  document: Element,
  options: EncodeOptions = {},
): { message: Uint8Array; segments: string[] } {
  const { codepage = builtInCodepage(), method = 'packed', segmentLength = 90, authority } = options
  const body = concat([
    Uint8Array.of((FORMAT << 4) | (authority ? SIGNED : 0) | METHODS.indexOf(method)),
    fromHex(codepageId(codepage)),
    CODECS[method].encode(
      conform(document, codepage, () => 'document'),
      codepage,
    ),
  ])
  const message = authority ? concat([body, authority.signer.sign(covered(authority.root, body))]) : body
  return { message, segments: toSegments(message, segmentLength, method === 'packed' ? 'gsm' : 'base64') }
}

/** Decodes with the built-in codepage or one of those given. It does not check the signature. */
export function decode(message: Uint8Array, codepages: Codepage[] = []): Decoded {
  const [first = 0] = message
  const body = isSigned(message) ? message.subarray(0, -SIGNATURE_BYTES) : message
  if (body.length < HEAD_BYTES || message.length > MAX_MESSAGE_BYTES)
    throw damaged('its length is impossible')
  const method = METHODS[first & 7]
  if (first >> 4 !== FORMAT || !method) throw new Refusal('the message is in a newer format. Update Tocsin.')
  const codepage = codepageById(codepages, toHex(body.subarray(1, HEAD_BYTES)))
  const document = CODECS[method].decode(body.subarray(HEAD_BYTES), codepage)
  return { document: conform(document, codepage, () => 'the message is damaged'), codepage, method }
}

export function verify(message: Uint8Array, { root, keys }: Publishers): 'valid' | 'invalid' | 'unsigned' {
  if (!isSigned(message)) return 'unsigned'
  if (message.length < HEAD_BYTES + SIGNATURE_BYTES) return 'invalid'
  const signed = covered(root, message.subarray(0, -SIGNATURE_BYTES))
  const signature = message.subarray(-SIGNATURE_BYTES)
  return keys.some((key) => nacl.sign.detached.verify(signed, signature, key)) ? 'valid' : 'invalid'
}

function isSigned([first = 0]: Uint8Array): boolean {
  return (first & SIGNED) !== 0
}

function covered(root: Uint8Array, body: Uint8Array): Uint8Array {
  return concat([utf8(`tocsin/${FORMAT}/broadcast\0`), root, body])
}
