import {
  createHash,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  randomBytes,
  sign,
  verify,
} from 'node:crypto'
import type { Crypto, Signer } from '../core/wire/crypto.ts'

/** RFC 8410: what stands before the 32-byte seed in a PKCS #8 key. */
const ED25519_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex')
const X25519_PREFIX = Buffer.from('302e020100300506032b656e04220420', 'hex')

function jwk(crv: string, publicKey: Uint8Array): { kty: string; crv: string; x: string } {
  return { kty: 'OKP', crv, x: Buffer.from(publicKey).toString('base64url') }
}

export const nodeCrypto: Crypto = {
  sha256(...parts) {
    const hash = createHash('sha256')
    for (const part of parts) hash.update(part)
    return hash.digest()
  },
  verify(publicKey, message, signature) {
    try {
      return verify(null, message, { key: jwk('Ed25519', publicKey), format: 'jwk' }, signature)
    } catch {
      return false
    }
  },
  x25519(secret, publicKey) {
    return diffieHellman({
      privateKey: createPrivateKey({
        key: Buffer.concat([X25519_PREFIX, secret]),
        format: 'der',
        type: 'pkcs8',
      }),
      publicKey: createPublicKey({ key: jwk('X25519', publicKey), format: 'jwk' }),
    })
  },
}

/** An Ed25519 key. Its seed is the secret. */
export interface Key extends Signer {
  seed: Uint8Array
}

export function keyFromSeed(seed: Uint8Array): Key {
  const secret = createPrivateKey({
    key: Buffer.concat([ED25519_PREFIX, seed]),
    format: 'der',
    type: 'pkcs8',
  })
  const publicKey = createPublicKey(secret).export({ format: 'der', type: 'spki' }).subarray(-32)
  return { seed, publicKey, sign: (message) => sign(null, message, secret) }
}

export function generateKey(): Key {
  return keyFromSeed(randomBytes(32))
}
