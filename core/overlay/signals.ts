import type { LinkMessage, Send } from '../wire/link.ts'
import type { Dialler } from './dialler.ts'
import { type Link, speaksPaths } from './link.ts'
import type { Neighbours } from './neighbours.ts'

/** A WebRTC description for, or from, `peer`, carried by the neighbour `via`. */
export interface Signal extends Pick<LinkMessage<'signal'>, 'peer' | 'kind' | 'description' | 'sameSite'> {
  via: string
}

export interface SignalsOptions {
  neighbours: Neighbours
  dialler: Dialler
  send: Send
  emit(signal: Signal): void
}

/** Passes WebRTC's offers and answers between two neighbours of this peer, and judges those that are for itself. */
export class Signals {
  readonly #options: SignalsOptions

  constructor(options: SignalsOptions) {
    this.#options = options
  }

  send({ via, peer, kind, description }: Omit<Signal, 'sameSite'>): void {
    this.#options.send(via, { type: 'signal', peer, relayed: false, sameSite: false, kind, description })
  }

  receive(from: Link, message: LinkMessage<'signal'>, nowMs: number): void {
    const { neighbours, dialler, send, emit } = this.#options
    const { peer, kind, description, sameSite } = message
    const other = neighbours.get(peer)
    if (message.relayed) {
      const isFree = !other && !dialler.isDialling(peer) && !neighbours.isBanned(peer, nowMs)
      if (kind !== 'offer' || (isFree && neighbours.hasRoom && dialler.takesOffers(nowMs)))
        emit({ via: from.peer, peer, kind, description, sameSite })
      else this.send({ via: from.peer, peer, kind: 'refusal', description: '' })
    } else if (other?.state === 'neighbour' && speaksPaths(other)) {
      const sameSite = from.site !== undefined && from.site === other.site
      send(peer, { ...message, peer: from.peer, relayed: true, sameSite })
    } else if (kind === 'offer')
      send(from.peer, { ...message, relayed: true, kind: 'refusal', description: '' })
  }
}
