import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import type { Way } from '../core/overlay/link.ts'
import { hostOf, siteOf } from '../core/overlay/sites.ts'
import { Refusal } from '../core/refusal.ts'
import { type Contact, MAX_ADDRESS_LENGTH, MAX_ADDRESSES } from '../core/wire/link.ts'

const DIALLABLE = /^\/(ip4|ip6|dns|dns4|dns6)\/[^/]+\/tcp\/\d+(\/ws|\/wss|\/tls\/ws)?$/
const LOOPBACK = /^\/(ip4\/127\.|ip6\/::1\/|dns[46]?\/localhost\/)/

export function isLoopback(address: string): boolean {
  return LOOPBACK.test(address)
}

export function isWebSocket(address: string): boolean {
  return /\/wss?$/.test(address)
}

export function withoutPeer(address: Multiaddr | string): string {
  return address.toString().replace(/\/p2p\/[^/]+$/, '')
}

/** Keeps the addresses that mean something across a link: loopback ones only within one machine. */
export function usableAddresses(addresses: string[], sameMachine: boolean): string[] {
  return addresses
    .filter((address) => DIALLABLE.test(address) && address.length <= MAX_ADDRESS_LENGTH)
    .filter((address) => sameMachine || !isLoopback(address))
    .slice(0, MAX_ADDRESSES)
}

export function parseAddress(text: string): string {
  try {
    const address = multiaddr(text).toString()
    if (DIALLABLE.test(address)) return address
  } catch {}
  throw new Refusal(
    `"${text}" is not a peer address. Write it like /ip4/0.0.0.0/tcp/7471, with /ws for WebSockets.`,
  )
}

export function parseContact(text: string): Contact {
  const peer = /\/p2p\/(\w+)$/.exec(text)?.[1]
  if (!peer) throw new Refusal(`"${text}" names no peer. It must end in /p2p/ and the peer's id.`)
  return { peer, addresses: [parseAddress(withoutPeer(text))] }
}

export function formatContact({ peer, addresses }: Contact): string[] {
  return addresses.map((address) => `${address}/p2p/${peer}`)
}

/** The start of a multiaddr, for a name or an IP address. */
export function hostAddress(host: string): string {
  const name = host === 'localhost' ? '127.0.0.1' : host.replace(/^\[|\]$/g, '')
  return `/${name.includes(':') ? 'ip6' : /^[\d.]+$/.test(name) ? 'ip4' : 'dns'}/${name}`
}

/** TCP on `port` and WebSockets on the next one, or two free ports for 0. */
export function listenAddresses(host: string, port: number): string[] {
  return [`${hostAddress(host)}/tcp/${port}`, `${hostAddress(host)}/tcp/${port && port + 1}/ws`]
}

/** Of those addresses that are plain TCP. */
export function endpointsOf(addresses: string[]): { host: string; port: number }[] {
  return addresses
    .filter((address) => DIALLABLE.test(address) && !isWebSocket(address))
    .map((address) => ({ host: hostOf(address), port: Number(address.split('/')[4]) }))
}

/** What the address of a connection's other end says about it. */
export function wayOf(remote: Multiaddr): Way {
  const address = withoutPeer(remote)
  const other = (['webrtc', 'https'] as const).find((path) => address.endsWith(`/${path}`))
  return { path: other ?? (isWebSocket(address) ? 'websocket' : 'tcp'), site: siteOf(hostOf(address)) }
}
