import type { Random } from '../core/random.ts'

// What a simulated protocol is made of. Peers are numbers, and the publisher is 0.

export interface Payload {
  /** 0 is the payload that is timed. 1 is the one that is in flight before it, if there is one. */
  id: number
  data: Uint8Array
}

/** How a dishonest peer treats the payload that it should pass on. */
export type Lie = 'withhold' | 'stall' | 'corrupt'

/** One end of an open connection. */
export interface Link<Message = unknown> {
  readonly peer: number
  /** Whether this end dialled. */
  readonly dialled: boolean
  /** Messages arrive whole and in order. `bytes` is what this one costs; libp2p's framing is added. */
  send(message: Message, bytes: number): void
  close(): void
}

/** All that a peer has of the world. Timers, `Date.now` and `Math.random` follow the simulation too. */
export interface Host {
  readonly index: number
  /** The random peers that it was told to dial. They are the same for every protocol. */
  readonly contacts: number[]
  /** False behind NAT. */
  readonly dialable: boolean
  readonly lie: Lie | undefined
  readonly random: Random
  /** Ends in `linked` or `dialFailed`. */
  dial(peer: number): void
  /** To be called once the peer has the whole payload and has verified it. */
  delivered(payload: number): void
}

/** One peer's logic. */
export interface Agent<Message = unknown> {
  linked?(link: Link<Message>): void
  dialFailed?(peer: number): void
  /** Called at both ends of a closed link. Nobody is told of a peer that has died. */
  unlinked?(link: Link<Message>): void
  received?(link: Link<Message>, message: Message): void
  /** Called on the publisher. */
  release?(payload: Payload): void
  /** The peer has died. Its timers may as well stop. */
  died?(): void
}

/** Called once for each peer. */
export type Protocol<Message = unknown> = (host: Host) => Agent<Message>
