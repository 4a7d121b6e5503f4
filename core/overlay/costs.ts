import type { LinkMessage } from '../wire/link.ts'

/** What a message takes from its link's credit, where that is not 1. Signatures cost us the most. */
const COSTS: Partial<Record<LinkMessage['type'], number>> = {
  hello: 100,
  introduce: 20,
  contacts: 20,
  bulletin: 20,
  signal: 20,
  status: 4,
  notice: 2,
  stored: 0.25,
  internalMessage: 0.1,
}
/** A neighbour passes on what others send, and must not be shut out for their eagerness. */
const RELAYED_COST = 0.1
const SWARM_COST = 0.02
const COST_PER_CHUNK_NAMED = 0.001

export function costOf(message: LinkMessage): number {
  if ('bundle' in message)
    return SWARM_COST + ('chunks' in message ? message.chunks.length * COST_PER_CHUNK_NAMED : 0)
  return message.type === 'signal' && message.relayed ? RELAYED_COST : (COSTS[message.type] ?? 1)
}
