import type { IncomingMessage } from 'node:http'
import ipaddr from 'ipaddr.js'

/** Belongs to no site. */
const UNKNOWN_HOST = '0.0.0.0'

/**
 * The address that a request comes from, by which its site is known. A proxy on this machine or in `trusted`
 * is believed. Behind any other, all callers would pass for one site, and so count as none.
 */
export function callerHost({ socket, headers }: IncomingMessage, trusted: readonly string[] = []): string {
  const plain = (host = ''): string => (ipaddr.isValid(host) ? ipaddr.process(host).toString() : UNKNOWN_HOST)
  const hops = String(headers['x-forwarded-for'] ?? '').split(',')
  let host = plain(socket.remoteAddress)
  if (hops[0] === '') return host
  if (!isTrusted(host, trusted)) return UNKNOWN_HOST
  do host = plain(hops.pop()?.trim())
  while (hops.length > 0 && isTrusted(host, trusted))
  return host
}

function isTrusted(host: string, trusted: readonly string[]): boolean {
  const address = ipaddr.parse(host)
  return address.range() === 'loopback' || trusted.some((range) => isWithin(address.toString(), range))
}

/** `range` is an address, or one with the length of its prefix. Anything else holds nothing. */
export function isWithin(host: string, range: string): boolean {
  if (!ipaddr.isValid(host)) return false
  const address = ipaddr.process(host)
  if (!ipaddr.isValidCIDR(range)) return ipaddr.isValid(range) && `${ipaddr.process(range)}` === `${address}`
  const [first, bits] = ipaddr.parseCIDR(range)
  return first.kind() === address.kind() && address.match(first, bits)
}
