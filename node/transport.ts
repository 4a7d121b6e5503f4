import type { IncomingMessage } from 'node:http'
import type { ServiceMap } from '@libp2p/interface'
import { tcp } from '@libp2p/tcp'
import { webSockets } from '@libp2p/websockets'
import type { ServiceFactoryMap } from 'libp2p'
import { keyFromSeed, nodeCrypto } from './crypto.ts'
import { callerHost } from './forwarded.ts'
import type { Platform } from './platform.ts'
import { hasProxy } from './proxy.ts'
import { createStack, type Transport, type TransportOptions } from './stack.ts'
import type { PeerConnectionClass } from './webrtc.ts'

export { peerOf, privateKeyOf, startTransport, type Transport, type TransportOptions } from './stack.ts'

/** A burst of callers waits in the kernel, and not for TCP's next try a second later. */
const BACKLOG = 4096

// What only some peers need is loaded when they do.
export const nodePlatform: Platform = {
  crypto: nodeCrypto,
  keyFromSeed,
  wires(trustProxy) {
    // libp2p takes a caller's address from the socket, which behind a proxy is the proxy's.
    const shouldUpgradeCallback = (request: IncomingMessage): boolean => {
      Object.defineProperty(request.socket, 'remoteAddress', {
        value: callerHost(request, trustProxy),
        configurable: true,
      })
      return true
    }
    return { transports: [tcp({ backlog: BACKLOG }), webSockets({ http: { shouldUpgradeCallback } })] }
  },
  defer: (work) => void setImmediate(work),
  hasProxy,
  loadWebRtc: async () =>
    (await import('node-datachannel/polyfill')).RTCPeerConnection as PeerConnectionClass,
  startMdns: async (options) => (await import('./mdns.ts')).startMdns(options),
  serveStun: async (host, port) => (await import('./stun.ts')).serveStun(host, port),
}

/** A libp2p node on TCP and WebSockets, not yet started. */
export function createTransport<T extends ServiceMap>(
  options: TransportOptions,
  services?: ServiceFactoryMap<T>,
): Promise<Transport<T>> {
  return createStack(nodePlatform.wires(), options, services)
}
