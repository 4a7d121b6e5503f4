import type { Connection, Stream } from '@libp2p/interface'
import { multiaddr } from '@multiformats/multiaddr'
import * as frames from 'it-length-prefixed'
import { concat, toHex } from '../core/bytes.ts'
import { Refusal } from '../core/refusal.ts'
import {
  type Contact,
  decodeLinkMessage,
  encodeLinkMessage,
  type LinkMessage,
  MAX_LINK_MESSAGE_BYTES,
} from '../core/wire/link.ts'
import { isLoopback, isWebSocket, usableAddresses } from './addresses.ts'
import type { Transport } from './stack.ts'

/** For each address, since a firewall may swallow a dial without a word. */
const DIAL_TIMEOUT_MS = 5000
/** A neighbour that leaves this much unread is hung up on. */
const MAX_UNSENT_BYTES = 2 * 1024 * 1024

export interface LinkListener {
  linked(peer: string, dialled: boolean): void
  /** A link ended, or a dial failed. */
  unlinked(peer: string): void
  received(peer: string, message: LinkMessage): void
  malformed(peer: string, cause: string): void
}

interface Link {
  stream: Stream
  connection: Connection
  sameMachine: boolean
}

export function linkProtocol(root: Uint8Array): string {
  return `/tocsin/1/${toHex(root)}/link`
}

/** One stream to each neighbour, opened by whoever dialled, carrying length-prefixed link messages. */
export class Links {
  readonly #transport: Transport
  readonly #protocol: string
  readonly #listener: LinkListener
  readonly #links = new Map<string, Link>()
  /** Where TCP is blocked it is blocked to everyone, so the kind that worked last is tried first. */
  #webSocketsFirst = false

  constructor(transport: Transport, root: Uint8Array, listener: LinkListener) {
    this.#transport = transport
    this.#protocol = linkProtocol(root)
    this.#listener = listener
  }

  listen(): Promise<void> {
    return this.#transport.handle(this.#protocol, (stream, connection) =>
      this.#open(stream, connection, false),
    )
  }

  connectionTo(peer: string): Connection | undefined {
    return this.#links.get(peer)?.connection
  }

  async dial({ peer, addresses }: Contact): Promise<void> {
    const rank = (address: string): number => Number(isWebSocket(address) !== this.#webSocketsFirst)
    for (const address of addresses.toSorted((a, b) => rank(a) - rank(b))) {
      const signal = AbortSignal.timeout(DIAL_TIMEOUT_MS)
      let connection: Connection | undefined
      try {
        connection = await this.#transport.dial(multiaddr(`${address}/p2p/${peer}`), { signal })
        this.#webSocketsFirst = isWebSocket(address)
        // It may have called us meanwhile, in which case that connection and its link serve both.
        if (!this.#links.has(peer))
          this.#open(await connection.newStream(this.#protocol, { signal }), connection, true)
        return
      } catch {
        if (this.#links.has(peer)) return
        connection?.abort(new Error('no link'))
      }
    }
    this.#listener.unlinked(peer)
  }

  send(peer: string, messages: LinkMessage[]): void {
    const link = this.#links.get(peer)
    if (!link) return
    const encoded = messages.flatMap((message) => encodeLinkMessage(withUsableAddresses(message, link)))
    try {
      // One write is one encryption and one system call, however many messages it holds.
      link.stream.send(concat(encoded))
    } catch {
      this.hangUp(peer, 'cannot be written to')
    }
  }

  hangUp(peer: string, cause: string): void {
    const wasLinked = this.#links.delete(peer)
    for (const connection of this.#transport.getConnections()) {
      if (connection.remotePeer.toString() === peer) connection.abort(new Error(cause))
    }
    if (wasLinked) this.#listener.unlinked(peer)
  }

  #open(stream: Stream, connection: Connection, dialled: boolean): void {
    const peer = connection.remotePeer.toString()
    // Either it restarted or both dialled at once. Gossipsub would keep writing to whichever
    // connection came first, so both go, and the redial starts clean.
    if (this.#links.has(peer)) {
      this.hangUp(peer, 'linked twice')
      return
    }
    const link = { stream, connection, sameMachine: isLoopback(connection.remoteAddr.toString()) }
    stream.maxWriteBufferLength = MAX_UNSENT_BYTES
    this.#links.set(peer, link)
    this.#listener.linked(peer, dialled)
    void this.#read(peer, link)
  }

  async #read(peer: string, link: Link): Promise<void> {
    try {
      for await (const frame of frames.decode(link.stream, { maxDataLength: MAX_LINK_MESSAGE_BYTES })) {
        if (this.#links.get(peer) !== link) return
        const message = decodeLinkMessage(frame.subarray())
        if (message) this.#listener.received(peer, withUsableAddresses(message, link))
      }
    } catch (error) {
      if (error instanceof Refusal) this.#listener.malformed(peer, `sent a bad ${error.message}`)
      if (/^InvalidDataLength/.test((error as Error).name))
        this.#listener.malformed(peer, 'sent an oversized frame')
    }
    if (this.#links.get(peer) === link) this.hangUp(peer, 'closed the link')
  }
}

function withUsableAddresses(message: LinkMessage, { sameMachine }: Link): LinkMessage {
  if (message.type === 'hello')
    return { ...message, addresses: usableAddresses(message.addresses, sameMachine) }
  if (message.type !== 'contacts') return message
  const contacts = message.contacts.map(({ peer, addresses }) => ({
    peer,
    addresses: usableAddresses(addresses, sameMachine),
  }))
  return { ...message, contacts: contacts.filter((contact) => contact.addresses.length > 0) }
}
