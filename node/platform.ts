import type { Crypto } from '../core/wire/crypto.ts'
import type { Key } from './crypto.ts'
import type { Wires } from './stack.ts'

/** All that differs between a peer in Node and one in a browser. */
export interface Platform {
  crypto: Crypto
  keyFromSeed(seed: Uint8Array): Key
  wires: Wires
  /** Runs the work once the input that is waiting has been read, without a timer's delay. */
  defer(work: () => void): void
}
