import type { Connection } from '@libp2p/interface'
import type { Dial } from '../core/overlay/address-book.ts'
import type { Signal } from '../core/overlay/signals.ts'
import { HERE, siteOf } from '../core/overlay/sites.ts'
import { MAX_SIGNAL_LENGTH } from '../core/wire/link.ts'
import { Pipe } from './pipe.ts'
import type { Transport } from './stack.ts'

/** A STUN server that has not answered by then is taken not to. Requests are repeated meanwhile. */
const STUN_TIMEOUT_MS = 2000
const ANSWER_TIMEOUT_MS = 5000
const CONNECT_TIMEOUT_MS = 12_000
const MAX_ANSWERING = 8
const MAX_STUN_SERVERS = 2
/** What every implementation takes in one message (RFC 8831, 6.6). */
const MAX_MESSAGE_BYTES = 16 * 1024
/** An address from which a link reads whether it is within the site. */
const STAND_INS = { site: '10.0.0.0', outside: '0.0.0.0' }

export type PeerConnectionClass = new (configuration: RTCConfiguration) => RTCPeerConnection

export interface WebRtcOptions {
  transport: Transport
  /** Undefined where there is none. */
  load(): Promise<PeerConnectionClass | undefined>
  send(signal: Omit<Signal, 'sameSite'>): void
}

/** Links through two NATs. Descriptions travel over the overlay, and no STUN server is asked but those given here. */
export class WebRtc {
  readonly #options: WebRtcOptions
  readonly #awaited = new Map<string, (answer: Signal) => void>()
  readonly #connections = new Set<RTCPeerConnection>()
  #class: PeerConnectionClass | undefined
  /** Those that have answered. */
  #servers: string[] = []
  #answering = 0
  /** Counts the times that it was closed, so that work begun before one of them comes to nothing. */
  #closings = 0

  constructor(options: WebRtcOptions) {
    this.#options = options
  }

  /** Returns whether any of these servers answers. Nothing is loaded until there is one to ask. */
  async tryServers(servers: string[]): Promise<boolean> {
    const closings = this.#closings
    if (servers.length > 0) this.#class ??= await this.#options.load()
    if (closings !== this.#closings) return false
    const answers = async (server: string): Promise<string[]> => {
      let connection: RTCPeerConnection | undefined
      try {
        connection = this.#create([server])
        connection.createDataChannel('')
        return isReachable(await describe(connection, 'offer')) ? [server] : []
      } catch {
        return []
      } finally {
        if (connection) this.#close(connection)
      }
    }
    const working = this.#class ? await Promise.all(servers.slice(0, MAX_STUN_SERVERS).map(answers)) : []
    this.#servers = closings === this.#closings ? working.flat() : []
    return this.#servers.length > 0
  }

  async dial({ peer, via = '', webrtc }: Dial): Promise<Connection> {
    const connection = this.#create(this.#servers)
    const signal = AbortSignal.timeout(CONNECT_TIMEOUT_MS)
    const sameSite = webrtc === 'site'
    try {
      const channel = connection.createDataChannel('link')
      const description = forSite(await describe(connection, 'offer'), sameSite)
      const answered = new Promise<Signal | undefined>((resolve) => {
        this.#awaited.set(peer, resolve)
        AbortSignal.timeout(ANSWER_TIMEOUT_MS).addEventListener('abort', () => resolve(undefined))
      })
      this.#options.send({ via, peer, kind: 'offer', description })
      const answer = await answered.finally(() => this.#awaited.delete(peer))
      if (answer?.kind !== 'answer') throw new Error('the offer was not taken')
      const opened = next(channel, 'open', signal)
      const sdp = forSite(answer.description, sameSite)
      await Promise.all([opened, connection.setRemoteDescription({ type: 'answer', sdp })])
      return await this.#pipe(connection, channel, { peer, sameSite }, 'outbound').connect(signal)
    } catch (error) {
      this.#close(connection)
      throw error
    }
  }

  take(signal: Signal): void {
    const { via, peer, kind } = signal
    if (kind !== 'offer') this.#awaited.get(peer)?.(signal)
    else if (this.#answering >= MAX_ANSWERING || this.#servers.length === 0)
      this.#options.send({ via, peer, kind: 'refusal', description: '' })
    else void this.#answer(signal)
  }

  close(): void {
    this.#closings++
    this.#servers = []
    for (const connection of this.#connections) this.#close(connection)
  }

  async #answer(offer: Signal): Promise<void> {
    const { via, peer, sameSite } = offer
    const signal = AbortSignal.timeout(CONNECT_TIMEOUT_MS)
    const connection = this.#create(this.#servers)
    const accepted = Promise.withResolvers<void>()
    this.#answering++
    signal.addEventListener('abort', () => accepted.reject(signal.reason))
    // The pipe is made at once, since the first bytes may be right behind the channel.
    const accept = async (channel: RTCDataChannel): Promise<void> =>
      this.#pipe(connection, channel, offer, 'inbound').accept(signal)
    connection.addEventListener('datachannel', ({ channel }) => accepted.resolve(accept(channel)), {
      once: true,
    })
    const reply = async (): Promise<void> => {
      await connection.setRemoteDescription({ type: 'offer', sdp: forSite(offer.description, sameSite) })
      const description = forSite(await describe(connection, 'answer'), sameSite)
      this.#options.send({ via, peer, kind: 'answer', description })
    }
    await Promise.all([reply(), accepted.promise]).catch(() => this.#close(connection))
    this.#answering--
  }

  #create(servers: string[]): RTCPeerConnection {
    if (!this.#class) throw new Error('there is no WebRTC')
    const connection = new this.#class({ iceServers: servers.map((urls) => ({ urls })) })
    this.#connections.add(connection)
    return connection
  }

  #close(connection: RTCPeerConnection): void {
    if (this.#connections.delete(connection)) connection.close()
  }

  #pipe(
    connection: RTCPeerConnection,
    channel: RTCDataChannel,
    { peer, sameSite }: Pick<Signal, 'peer' | 'sameSite'>,
    direction: 'inbound' | 'outbound',
  ): Pipe {
    const address = `/ip4/${STAND_INS[sameSite ? 'site' : 'outside']}/udp/0/webrtc/p2p/${peer}`
    const pipe = new Pipe(this.#options.transport, address, direction, {
      write(data) {
        for (let at = 0; at < data.length; at += MAX_MESSAGE_BYTES)
          channel.send(data.slice(at, at + MAX_MESSAGE_BYTES))
      },
      close: () => this.#close(connection),
    })
    channel.binaryType = 'arraybuffer'
    channel.addEventListener(
      'message',
      ({ data }) => typeof data === 'string' || pipe.onData(new Uint8Array(data)),
    )
    channel.addEventListener('close', () => pipe.abort(new Error('the channel was closed')))
    return pipe
  }
}

/** The description with its candidates in it, as soon as one of them can be reached from outside. */
async function describe(connection: RTCPeerConnection, type: 'offer' | 'answer'): Promise<string> {
  const signal = AbortSignal.timeout(STUN_TIMEOUT_MS)
  const text = (): string => connection.localDescription?.sdp ?? ''
  await connection.setLocalDescription(
    await (type === 'offer' ? connection.createOffer() : connection.createAnswer()),
  )
  while (!isReachable(text()) && !signal.aborted)
    await next(connection, 'icecandidate', signal).catch(() => {})
  return text()
}

function next(target: EventTarget, name: string, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted()
    signal.addEventListener('abort', () => reject(signal.reason))
    target.addEventListener(name, () => resolve(), { once: true, signal })
  })
}

function isReachable(description: string): boolean {
  return description.split('\r\n').some((line) => / typ srflx/.test(line) || isPublicCandidate(line))
}

function isPublicCandidate(line: string): boolean {
  const site = line.startsWith('a=candidate:') ? siteOf(line.split(' ')[4] ?? '') : undefined
  return site !== undefined && site !== HERE
}

/** Between two sites, a description keeps no private address: neither ours for them to read, nor theirs for us to try. */
export function forSite(description: string, sameSite: boolean): string {
  let length = 0
  return description
    .split('\r\n')
    .filter((line) => sameSite || !line.startsWith('a=candidate:') || isPublicCandidate(line))
    .map((line) =>
      line
        .replace(/^(c=IN) IP[46] .*/, '$1 IP4 0.0.0.0')
        .replace(/ raddr \S+ rport \d+/, ' raddr 0.0.0.0 rport 0'),
    )
    .filter((line) => {
      // A machine with very many interfaces loses candidates, and not its link to the neighbour that would refuse them.
      length += line.length + 2
      return length < MAX_SIGNAL_LENGTH - 512 || !line.startsWith('a=candidate:')
    })
    .join('\r\n')
}
