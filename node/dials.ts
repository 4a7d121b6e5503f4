import type { Connection } from '@libp2p/interface'
import { multiaddr } from '@multiformats/multiaddr'
import type { Dial } from '../core/overlay/address-book.ts'
import type { Check } from '../core/overlay/introductions.ts'
import { isPrivate } from '../core/overlay/sites.ts'
import { isWebSocket } from './addresses.ts'
import { dialHttps } from './https-link.ts'
import type { Transport } from './stack.ts'
import type { WebRtc } from './webrtc.ts'

/** For each address, since a firewall may swallow a dial without a word. */
const DIAL_TIMEOUT_MS = 5000
/** Each turn of a handshake is two requests, and the first of them waits for the proxy and for TLS. */
const HTTPS_TIMEOUT_MS = 15_000

/** One way to try to reach a peer. */
export interface Attempt {
  /** Undefined for WebRTC and HTTPS. */
  address?: string
  connect(): Promise<Connection>
}

export interface DialsOptions {
  transport: Transport
  webRtc: WebRtc
  hasProxy: boolean
  /** The web addresses at which this peer may take a link, if it is a publisher. */
  urlsOf(peer: string): string[]
}

/** The ways to a peer, best first: within the site, by TCP or WebSocket, and last over plain HTTPS. */
export class Dials {
  readonly #options: DialsOptions
  /** Where TCP is blocked it is blocked to everyone, so the kind that worked last is tried first. */
  #webSocketsFirst: boolean

  constructor(options: DialsOptions) {
    this.#options = options
    this.#webSocketsFirst = options.hasProxy
  }

  attempts(dial: Dial): Attempt[] {
    const { transport, webRtc, urlsOf } = this.#options
    const { peer, addresses, via } = dial
    if (via) return [{ connect: () => webRtc.dial(dial) }]
    const rank = (address: string): number =>
      isPrivate(address)
        ? Number(isWebSocket(address))
        : 2 + Number(isWebSocket(address) !== this.#webSocketsFirst)
    const direct = addresses.toSorted((a, b) => rank(a) - rank(b))
    return [
      ...direct.map((address) => ({ address, connect: () => this.#connect(peer, address) })),
      ...urlsOf(peer).map((url) => ({
        connect: () => dialHttps(transport, url, peer, AbortSignal.timeout(HTTPS_TIMEOUT_MS)),
      })),
    ]
  }

  /** Whether the peer answers at that address. It is dialled afresh, though there is a connection to it. */
  async check({ peer, address }: Check): Promise<boolean> {
    const { transportManager } = this.#options.transport.services.inner
    try {
      const signal = AbortSignal.timeout(DIAL_TIMEOUT_MS)
      const connection = await transportManager.dial(multiaddr(`${address}/p2p/${peer}`), { signal })
      connection.abort(new Error('checked'))
      return true
    } catch {
      return false
    }
  }

  async #connect(peer: string, address: string): Promise<Connection> {
    const signal = AbortSignal.timeout(DIAL_TIMEOUT_MS)
    const connection = await this.#options.transport.dial(multiaddr(`${address}/p2p/${peer}`), { signal })
    if (!isPrivate(address)) this.#webSocketsFirst = isWebSocket(address)
    return connection
  }
}
