import { webSockets } from '@libp2p/websockets'
import type { Platform } from '../../../node/platform.ts'
import { keyFromSeed, portableCrypto } from './crypto.ts'

// A hidden tab's timers may fire only once a minute, but its messages are never held back.
const channel = new MessageChannel()
const deferred: (() => void)[] = []
channel.port1.onmessage = () => deferred.shift()?.()

export const browserPlatform: Platform = {
  crypto: portableCrypto,
  keyFromSeed,
  loadWebRtc: async () => RTCPeerConnection,
  wires: () => ({
    transports: [webSockets()],
    // By default libp2p refuses private addresses in a browser, and a site's relay has one.
    connectionGater: { denyDialMultiaddr: () => false },
  }),
  defer(work) {
    deferred.push(work)
    channel.port2.postMessage(null)
  },
}
