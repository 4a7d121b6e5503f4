import { createHash, createPrivateKey, createPublicKey, randomBytes, sign, verify } from 'node:crypto'
import type { Crypto, Signer } from '../core/wire/crypto.ts'

/** RFC 8410: what stands before the 32-byte seed in an Ed25519 PKCS #8 key. */
const PKCS8_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex')

export const nodeCrypto: Crypto = {
  sha256(...parts) {
    const hash = createHash('sha256')
    for (const part of parts) hash.update(part)
    return hash.digest()
  },
  verify(publicKey, message, signature) {
    try {
      const key = { kty: 'OKP', crv: 'Ed25519', x: Buffer.from(publicKey).toString('base64url') }
      return verify(null, message, { key, format: 'jwk' }, signature)
    } catch {
      return false
    }
  },
}

/** An Ed25519 key. Its seed is the secret. */
export interface Key extends Signer {
  seed: Uint8Array
}

export function keyFromSeed(seed: Uint8Array): Key {
  const secret = createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, seed]), format: 'der', type: 'pkcs8' })
  const publicKey = createPublicKey(secret).export({ format: 'der', type: 'spki' }).subarray(-32)
  return { seed, publicKey, sign: (message) => sign(null, message, secret) }
}

export function generateKey(): Key {
  return keyFromSeed(randomBytes(32))
}
