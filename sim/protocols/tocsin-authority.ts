import { sameBytes } from '../../core/bytes.ts'
import { DAY_MS } from '../../core/time.ts'
import { type Authority, certifyPublisher, signMembership } from '../../core/wire/certificates.ts'
import { type Crypto, shortKey, type Trust } from '../../core/wire/crypto.ts'
import { keyFromSeed, nodeCrypto } from '../../node/crypto.ts'
import { EPOCH_MS } from '../time/globals.ts'

/** Real cryptography that remembers its answers, since every peer checks the same signatures and chunks. */
function rememberingCrypto(): Crypto {
  const genuine = new Map<number, Uint8Array[]>()
  const leaves = new WeakMap<Uint8Array, Uint8Array>()
  return {
    ...nodeCrypto,
    sha256(...parts) {
      const leaf = parts.length === 2 && parts[0]?.length === 1 && parts[0][0] === 0 ? parts[1] : undefined
      const hash = (leaf && leaves.get(leaf)) ?? nodeCrypto.sha256(...parts)
      if (leaf) leaves.set(leaf, hash)
      return hash
    },
    verify(publicKey, message, signature) {
      const known = genuine.get(shortKey(signature))
      const given = [publicKey, message, signature]
      if (known?.every((part, at) => sameBytes(part, given[at] as Uint8Array))) return true
      const verdict = nodeCrypto.verify(publicKey, message, signature)
      if (verdict) genuine.set(shortKey(signature), given)
      return verdict
    },
  }
}

/** A network's keys, the same in every run. A device's "key" is its number, since no simulated link checks one. */
export class SimulatedAuthority implements Authority {
  readonly signer = keyFromSeed(new Uint8Array(32).fill(2))
  readonly root: Uint8Array
  readonly certificate: Uint8Array
  readonly trust: Trust

  constructor() {
    const root = keyFromSeed(new Uint8Array(32).fill(1))
    this.root = root.publicKey
    this.certificate = certifyPublisher(
      { key: this.signer.publicKey, name: 'Simulated EOC', issued: EPOCH_MS },
      root,
    )
    this.trust = { root: this.root, crypto: rememberingCrypto() }
  }

  membershipOf(index: number, isHub: boolean): Uint8Array {
    const device = Buffer.alloc(32)
    device.writeUInt32BE(index)
    const term = { issued: EPOCH_MS, expires: EPOCH_MS + 7 * DAY_MS }
    return signMembership(
      {
        device,
        role: index === 0 ? 'publisher' : 'member',
        relay: (isHub && index > 0) || undefined,
        user: `user-${index}`,
        ...term,
      },
      this,
    )
  }

  indexOf(device: Uint8Array): number {
    return new DataView(device.buffer, device.byteOffset).getUint32(0)
  }
}
