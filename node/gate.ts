import type { Connection, Stream } from '@libp2p/interface'
import type { Gossip } from './gossip.ts'
import type { Links } from './links.ts'
import type { Transport } from './stack.ts'

/** How many strangers one peer of an open network lets listen. */
export const MAX_LISTENERS = 16
/** A connection that has become neither a link nor a listener after this long is closed. */
const IDLE_MS = 10_000

/** Lets members into gossip, and on an open network a few strangers, as listeners. */
export class Gate {
  readonly #gossip: Gossip
  readonly #links: Links
  readonly #isOpen: () => boolean
  readonly #members = new Map<string, Connection>()
  readonly #listeners = new Map<string, Connection>()
  /** The gossip streams of linked peers whose membership is not judged yet. */
  readonly #waiting = new WeakMap<Connection, Stream>()

  constructor(gossip: Gossip, links: Links, isOpen: () => boolean) {
    this.#gossip = gossip
    this.#links = links
    this.#isOpen = isOpen
  }

  async listen(transport: Transport): Promise<void> {
    transport.addEventListener('connection:open', ({ detail }) => {
      // A browser's timer is a bare number.
      setTimeout(() => this.#closeIfIdle(detail), IDLE_MS).unref?.()
    })
    transport.addEventListener('connection:close', ({ detail }) => {
      const peer = detail.remotePeer.toString()
      if (this.#listeners.get(peer) === detail) this.remove(peer)
    })
    await transport.handle(this.#gossip.protocols, (stream, connection) => this.#knock(stream, connection))
  }

  /** For a member of the mesh. A hub's leaf gets its notices over its link. */
  admit(peer: string): void {
    const connection = this.#links.connectionTo(peer)
    if (!connection) return
    this.remove(peer)
    this.#members.set(peer, connection)
    this.#gossip.add(connection)
    const stream = this.#waiting.get(connection)
    if (stream) this.#gossip.accept(stream, connection)
  }

  remove(peer: string): void {
    const connection = this.#members.get(peer) ?? this.#listeners.get(peer)
    if (connection) this.#gossip.remove(connection.remotePeer)
    this.#members.delete(peer)
    this.#listeners.delete(peer)
  }

  /** To be called when the network may have been closed. */
  review(): void {
    if (this.#isOpen()) return
    for (const connection of this.#listeners.values()) connection.abort(new Error('the network is closed'))
  }

  #knock(stream: Stream, connection: Connection): void {
    const peer = connection.remotePeer.toString()
    const known = this.#members.get(peer) ?? this.#listeners.get(peer)
    if (known === connection) this.#gossip.accept(stream, connection)
    else if (this.#links.connectionTo(peer) === connection) this.#waiting.set(connection, stream)
    else if (!known && this.#isOpen() && this.#listeners.size < MAX_LISTENERS) {
      this.#listeners.set(peer, connection)
      this.#gossip.addListener(connection)
      this.#gossip.accept(stream, connection)
    } else connection.abort(new Error('not a member'))
  }

  #closeIfIdle(connection: Connection): void {
    const peer = connection.remotePeer.toString()
    const used = this.#links.connectionTo(peer) === connection || this.#listeners.get(peer) === connection
    if (!used && connection.status === 'open') connection.abort(new Error('idle'))
  }
}
