import type { Crypto } from '../core/wire/crypto.ts'
import type { Contact } from '../core/wire/link.ts'
import type { Key } from './crypto.ts'
import type { Wires } from './stack.ts'
import type { PeerConnectionClass } from './webrtc.ts'

export interface MdnsOptions {
  root: Uint8Array
  own(): Contact
  found(contact: Contact): void
  warn(warning: string): void
}

export interface Mdns {
  ask(): void
  close(): void
}

/** All that differs between a peer in Node and one in a browser. */
export interface Platform {
  crypto: Crypto
  keyFromSeed(seed: Uint8Array): Key
  /** `trustProxy` are the proxies whose word on a caller's address is believed. */
  wires(trustProxy?: string[]): Wires
  /** Runs the work once the input that is waiting has been read, without a timer's delay. */
  defer(work: () => void): void
  /** Rejects where there is no WebRTC. */
  loadWebRtc(): Promise<PeerConnectionClass>
  /** Whether the way out is a proxy, which TCP does not pass. */
  hasProxy?(): boolean
  startMdns?(options: MdnsOptions): Promise<Mdns>
  serveStun?(host: string, port: number): Promise<{ close(): void }>
}
