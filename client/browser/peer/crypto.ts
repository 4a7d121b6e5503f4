import { ed25519, x25519 } from '@noble/curves/ed25519.js'
import { sha256 } from '@noble/hashes/sha2.js'
import type { Crypto } from '../../../core/wire/crypto.ts'
import type { Key } from '../../../node/crypto.ts'

/** WebCrypto answers only later, and the overlay judges each message at once. */
export const portableCrypto: Crypto = {
  sha256(...parts) {
    const hash = sha256.create()
    for (const part of parts) hash.update(part)
    return hash.digest()
  },
  verify(publicKey, message, signature) {
    try {
      // The strict rules of RFC 8032, as in Node.
      return ed25519.verify(signature, message, publicKey, { zip215: false })
    } catch {
      return false
    }
  },
  x25519: (secret, publicKey) => x25519.getSharedSecret(secret, publicKey),
}

export function keyFromSeed(seed: Uint8Array): Key {
  return { seed, publicKey: ed25519.getPublicKey(seed), sign: (message) => ed25519.sign(message, seed) }
}
