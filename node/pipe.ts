import type { Connection } from '@libp2p/interface'
import { AbstractMultiaddrConnection, type SendResult } from '@libp2p/utils'
import { multiaddr } from '@multiformats/multiaddr'
import type { Uint8ArrayList } from 'uint8arraylist'
import type { Transport } from './stack.ts'

/** Anything that carries bytes in order. */
export interface Carrier {
  write(data: Uint8Array): void
  close(): void
}

/**
 * Makes a libp2p connection of a carrier. Noise and yamux run over it as over TCP, so the carrier need not be
 * trusted, and yamux's windows limit what waits in it.
 */
export class Pipe extends AbstractMultiaddrConnection {
  readonly #transport: Transport
  readonly #carrier: Carrier

  /** An `address` that ends in a peer's id lets no other peer through. */
  constructor(transport: Transport, address: string, direction: 'inbound' | 'outbound', carrier: Carrier) {
    super({ remoteAddr: multiaddr(address), direction, log: transport.logger.forComponent('tocsin:pipe') })
    this.#transport = transport
    this.#carrier = carrier
    this.addEventListener('close', () => carrier.close())
  }

  /** Runs the handshake, and closes the carrier if that fails. */
  async connect(signal: AbortSignal): Promise<Connection> {
    const { upgrader } = this.#transport.services.inner
    return upgrader.upgradeOutbound(this, { signal }).catch(this.#fail)
  }

  async accept(signal: AbortSignal): Promise<void> {
    const { upgrader } = this.#transport.services.inner
    return upgrader.upgradeInbound(this, { signal }).catch(this.#fail)
  }

  sendData(data: Uint8ArrayList): SendResult {
    try {
      this.#carrier.write(data.subarray())
    } catch (error) {
      // Not at once, since the layers above are in the middle of a write.
      queueMicrotask(() => this.abort(error as Error))
    }
    return { sentBytes: data.byteLength, canSendMore: true }
  }

  sendReset(): void {}
  sendPause(): void {}
  sendResume(): void {}
  async sendClose(): Promise<void> {}

  readonly #fail = (error: Error): never => {
    this.abort(error)
    throw error
  }
}
