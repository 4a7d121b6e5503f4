/** The primitives that core needs from its host, since Node's are a hundred times faster than portable ones. */
export interface Crypto {
  sha256(...parts: Uint8Array[]): Uint8Array
  /** Ed25519. False for a malformed key or signature too. */
  verify(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean
  /** The shared secret of RFC 7748. Throws for a public key of low order. */
  x25519(secret: Uint8Array, publicKey: Uint8Array): Uint8Array
}

/** An Ed25519 key that can sign. */
export interface Signer {
  publicKey: Uint8Array
  sign(message: Uint8Array): Uint8Array
}

/** All it takes to verify anything in a network: its root key. */
export interface Trust {
  root: Uint8Array
  crypto: Crypto
}

/** The first 48 bits of a hash: how peers name a notice or a bundle to each other. */
export function shortKey(hash: Uint8Array): number {
  return hash.subarray(0, 6).reduce((key, byte) => key * 256 + byte, 0)
}
