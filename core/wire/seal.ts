import nacl from 'tweetnacl'
import { concat, sameBytes, utf8 } from '../bytes.ts'
import { Refusal } from '../refusal.ts'
import type { Crypto } from './crypto.ts'

// A sealed dispatch is encrypted under one fresh key. Each device that may read it gets a lock: that
// key, masked with a secret which only the device and the sender share. Revoking needs no new keys.

const TAG_BYTES = 8
export const LOCK_BYTES = TAG_BYTES + 32
/** What sealing adds to a text: its nonce and its authenticator. */
export const SEAL_BYTES = nacl.secretbox.nonceLength + nacl.secretbox.overheadLength

/** For a key that seals one text. */
const ONLY_NONCE = new Uint8Array(nacl.secretbox.nonceLength)

const BASE_POINT = Uint8Array.from({ length: 32 }, (_, at) => (at === 0 ? 9 : 0))

/** An X25519 key pair. */
export interface Box {
  secret: Uint8Array
  publicKey: Uint8Array
}

/** A bundle's bytes: `textSize` of text, then media, with sound and video from `lightSize` on. */
export interface BundleBytes {
  data: Uint8Array
  textSize: number
  lightSize?: number
}

function derive(crypto: Crypto, label: string, ...parts: Uint8Array[]): Uint8Array {
  return crypto.sha256(utf8(`tocsin/1/${label}\0`), ...parts)
}

export function boxFromSeed(seed: Uint8Array, crypto: Crypto): Box {
  const secret = derive(crypto, 'box', seed)
  return { secret, publicKey: crypto.x25519(secret, BASE_POINT) }
}

/** The tag by which a device finds its lock, and the mask that opens it. */
function lockSecrets(
  crypto: Crypto,
  ...agreed: [shared: Uint8Array, ephemeral: Uint8Array]
): [Uint8Array, Uint8Array] {
  return [
    derive(crypto, 'lock-tag', ...agreed).subarray(0, TAG_BYTES),
    derive(crypto, 'lock-mask', ...agreed),
  ]
}

function masked(key: Uint8Array, mask: Uint8Array): Uint8Array {
  return mask.map((byte, at) => byte ^ (key[at] ?? 0))
}

/** The nonce follows from key and text, so no two texts share one. */
export function closeWith(plain: Uint8Array, key: Uint8Array, crypto: Crypto): Uint8Array {
  const nonce = derive(crypto, 'nonce', key, plain).subarray(0, nacl.secretbox.nonceLength)
  return concat([nonce, nacl.secretbox(plain, nonce, key)])
}

/** The sender's side, for one dispatch. */
export class Seal {
  readonly #crypto: Crypto
  readonly #ephemeral: Box
  readonly #key: Uint8Array
  readonly #readersOf: (organizations: number[]) => Uint8Array[]

  /** `seed` is 32 random bytes, used once. `readersOf` gives the box keys of these organizations' devices. */
  constructor(seed: Uint8Array, readersOf: (organizations: number[]) => Uint8Array[], crypto: Crypto) {
    this.#crypto = crypto
    this.#ephemeral = boxFromSeed(seed, crypto)
    this.#key = derive(crypto, 'seal', seed)
    this.#readersOf = readersOf
  }

  get ephemeral(): Uint8Array {
    return this.#ephemeral.publicKey
  }

  locksFor(organizations: number[]): Uint8Array[] {
    return this.#readersOf(organizations).map((reader) => {
      const [tag, mask] = lockSecrets(
        this.#crypto,
        this.#crypto.x25519(this.#ephemeral.secret, reader),
        this.ephemeral,
      )
      return concat([tag, masked(this.#key, mask)])
    })
  }

  close(plain: Uint8Array): Uint8Array {
    return closeWith(plain, this.#key, this.#crypto)
  }

  /** Text and media are sealed apart, so that the text can be read before the media has come. */
  closeBundle({ data, textSize, lightSize }: BundleBytes): BundleBytes {
    const sections = [data.subarray(0, textSize), data.subarray(textSize)]
    return {
      data: concat(sections.map((section) => this.close(section))),
      textSize: textSize + SEAL_BYTES,
      // Sealed media opens only as a whole.
      lightSize: lightSize && textSize + SEAL_BYTES,
    }
  }
}

/** The dispatch's key, if one of the locks is for this box. */
export function unlock(
  { ephemeral, locks }: { ephemeral: Uint8Array; locks: Uint8Array },
  box: Box,
  crypto: Crypto,
): Uint8Array | undefined {
  const [tag, mask] = lockSecrets(crypto, crypto.x25519(box.secret, ephemeral), ephemeral)
  for (let at = 0; at + LOCK_BYTES <= locks.length; at += LOCK_BYTES) {
    if (sameBytes(locks.subarray(at, at + TAG_BYTES), tag))
      return masked(locks.subarray(at + TAG_BYTES), mask)
  }
  return undefined
}

export function unseal(sealed: Uint8Array, key: Uint8Array): Uint8Array {
  const { nonceLength } = nacl.secretbox
  const plain =
    sealed.length >= SEAL_BYTES &&
    nacl.secretbox.open(sealed.subarray(nonceLength), sealed.subarray(0, nonceLength), key)
  if (!plain) throw new Refusal('seal: does not open with its key')
  return plain
}

/** What is sealed for a publisher is padded to a multiple of this, so that its length does not tell a call for help. */
const PADDING_BYTES = 128

/**
 * Seals for the holder of one box key. `seed` is 32 random bytes, used once. It opens only with the same
 * `context`, so that nobody can pass off another's sealed words as their own.
 */
export function sealFor(
  reader: Uint8Array,
  { plain, context, seed }: { plain: Uint8Array; context: Uint8Array; seed: Uint8Array },
  crypto: Crypto,
): Uint8Array {
  const { secret, publicKey } = boxFromSeed(seed, crypto)
  const key = derive(crypto, 'reply', crypto.x25519(secret, reader), publicKey, reader, context)
  const padded = new Uint8Array(Math.ceil((plain.length + 1) / PADDING_BYTES) * PADDING_BYTES)
  padded.set(plain)
  padded[plain.length] = 0x80
  return concat([publicKey, nacl.secretbox(padded, ONLY_NONCE, key)])
}

/** Undefined if it was sealed for another key or context, or is damaged. */
export function openSealed(
  box: Box,
  sealed: Uint8Array,
  context: Uint8Array,
  crypto: Crypto,
): Uint8Array | undefined {
  const ephemeral = sealed.subarray(0, 32)
  let shared: Uint8Array
  try {
    shared = crypto.x25519(box.secret, ephemeral)
  } catch {
    return undefined
  }
  const key = derive(crypto, 'reply', shared, ephemeral, box.publicKey, context)
  const padded = nacl.secretbox.open(sealed.subarray(32), ONLY_NONCE, key)
  return padded?.subarray(0, padded.lastIndexOf(0x80))
}
