import type { Connection, Stream } from '@libp2p/interface'
import { peerIdFromString } from '@libp2p/peer-id'
import * as frames from 'it-length-prefixed'
import { concat, toHex } from '../core/bytes.ts'
import type { Way } from '../core/overlay/link.ts'
import { Refusal } from '../core/refusal.ts'
import {
  decodeLinkMessage,
  encodeLinkMessage,
  type LinkMessage,
  MAX_LINK_MESSAGE_BYTES,
} from '../core/wire/link.ts'
import { isLoopback, usableAddresses, wayOf } from './addresses.ts'
import type { Attempt } from './dials.ts'
import type { Transport } from './stack.ts'

const OPEN_TIMEOUT_MS = 5000
/** A neighbour that leaves this much unread is hung up on. */
const MAX_UNSENT_BYTES = 2 * 1024 * 1024

export interface LinkListener {
  linked(peer: string, dialled: boolean, way: Way): void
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

  async dial(peer: string, attempts: Attempt[]): Promise<void> {
    for (const { address, connect } of attempts) {
      let connection: Connection | undefined
      try {
        connection = await connect()
        // It may have called us meanwhile, in which case its link serves both.
        if (this.#links.has(peer)) return
        const stream = await connection.newStream(this.#protocol, {
          signal: AbortSignal.timeout(OPEN_TIMEOUT_MS),
        })
        this.#open(stream, connection, true, address)
        return
      } catch {
        if (this.#links.has(peer)) return
        connection?.abort(new Error('no link'))
        if (this.#transport.status !== 'started' && this.#transport.status !== 'starting') break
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
    for (const connection of [...this.#transport.getConnections(peerIdFromString(peer))])
      connection.abort(new Error(cause))
    if (wasLinked) this.#listener.unlinked(peer)
  }

  #open(stream: Stream, connection: Connection, dialled: boolean, address?: string): void {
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
    this.#listener.linked(peer, dialled, { ...wayOf(connection.remoteAddr), address })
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
  if (message.type === 'hello' || message.type === 'status')
    return { ...message, addresses: usableAddresses(message.addresses, sameMachine) }
  if (message.type !== 'contacts') return message
  const contacts = message.contacts.map((contact) => ({
    ...contact,
    addresses: usableAddresses(contact.addresses, sameMachine),
  }))
  return { ...message, contacts: contacts.filter(({ addresses, webrtc }) => addresses.length > 0 || webrtc) }
}
