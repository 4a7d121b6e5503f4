import type { ServiceMap } from '@libp2p/interface'
import { tcp } from '@libp2p/tcp'
import { webSockets } from '@libp2p/websockets'
import type { Libp2p, ServiceFactoryMap } from 'libp2p'
import { keyFromSeed, nodeCrypto } from './crypto.ts'
import type { Platform } from './platform.ts'
import { createStack, type TransportOptions } from './stack.ts'

export { peerOf, privateKeyOf, startTransport, type Transport, type TransportOptions } from './stack.ts'

export const nodePlatform: Platform = {
  crypto: nodeCrypto,
  keyFromSeed,
  wires: { transports: [tcp(), webSockets()] },
  defer: (work) => void setImmediate(work),
}

/** A libp2p node on TCP and WebSockets, not yet started. */
export function createTransport<T extends ServiceMap>(
  options: TransportOptions,
  services?: ServiceFactoryMap<T>,
): Promise<Libp2p<T>> {
  return createStack(nodePlatform.wires, options, services)
}
