import type { Random } from '../random.ts'
import type { Accuse, Send } from '../wire/link.ts'
import type { Uplink } from './uplink.ts'

/** What a peer has found out about its surroundings. It is told none of it. */
export interface Measurements {
  /** The least time that a message to this neighbour and its answer have taken. */
  roundTripMs(peer: string): number
  /** The uplink that this neighbour says it has, in bytes a millisecond. */
  rateOf(peer: string): number
  /** Whether this neighbour pays for its bytes, and takes only what it asks for. */
  isMetered(peer: string): boolean
  /** How late this host's timers have been firing. A busy host does better with fewer, larger writes. */
  readonly lagMs: number
  /** Whether that is more than any timer's jitter. */
  readonly isBusy: boolean
}

/**
 * When a neighbour is offered a bundle: `now`, in a turn that comes `first` or with the `rest`, or when it has `asked`.
 * A hub that has not asked is `told` when this peer has all of it, which spares it a turn.
 */
export type Offer = 'now' | 'first' | 'rest' | 'asked' | 'told'

/** What the parts of the swarm need from the peer around them. */
export interface SwarmContext {
  send: Send
  /** Whether a packet is going to this neighbour anyway, so that another message costs only its bytes. */
  isWritingTo(peer: string): boolean
  offerTo(peer: string): Offer
  /** Whether this peer's site is to bring it what that neighbour could. */
  isSpare(peer: string): boolean
  accuse: Accuse
  random: Random
  gauge: Measurements
  uplink: Uplink
}
