import type { Random } from '../random.ts'
import type { Send } from '../wire/link.ts'

/** What both halves of the swarm need from the peer around them. */
export interface SwarmContext {
  send: Send
  random: Random
  /** The least time that a message to this neighbour and its answer have taken. */
  roundTripMs(peer: string): number
}
