import { connect as connectTcp, isIP, type Socket } from 'node:net'
import { connect as connectTls } from 'node:tls'
import type { FeedSettings } from '../../api/index.ts'

/** A connection that brings this much with no end of a message is dropped. */
export const MAX_UNFRAMED_BYTES = 16 * 2 ** 20
export const UNFRAMED = 'sent more than 16 MiB with no end of a message'

export interface Subscription extends Pick<FeedSettings, 'topics'> {
  url: URL
  /** The same after a restart, so that a broker can keep what was missed. */
  clientId: string
  onSubscribed(): void
  /** Never rejects. Where the protocol can, the message is acknowledged only after this. */
  onMessage(data: Uint8Array): Promise<void>
}

/** One protocol. `end` closes the connection, and says why. */
export interface Transport {
  port: number
  /** Undefined where the service has no TLS. */
  tlsPort?: number
  speak(socket: Socket, subscription: Subscription, end: (cause: Error) => void): void
}

/** The administrator named this host, so it may be private. A scheme that ends in "s" for TLS is verified. */
export function openSocket(
  { hostname, port }: URL,
  { port: plain, tlsPort }: Transport,
  secure: boolean,
): Socket {
  const host = hostname.replace(/^\[|\]$/g, '')
  const socket = secure
    ? connectTls({ host, port: Number(port) || tlsPort, servername: isIP(host) ? undefined : host })
    : connectTcp({ host, port: Number(port) || plain })
  return socket.setNoDelay(true)
}

/** Neither library limits a message. Returns what to call at the end of each. */
export function limitMessages(socket: Socket): () => void {
  let framedAt = 0
  socket.on('data', () => {
    if (socket.bytesRead - framedAt > MAX_UNFRAMED_BYTES) socket.destroy(new Error(UNFRAMED))
  })
  return () => {
    framedAt = socket.bytesRead
  }
}

export function credentialsOf({ username, password }: URL): { user?: string; password?: string } {
  return username ? { user: decodeURIComponent(username), password: decodeURIComponent(password) } : {}
}
