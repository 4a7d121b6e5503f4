// Which addresses mean something only within one site, and which site a caller belongs to.

/** The site of whoever can be reached without leaving the private network. */
export const HERE = 'here'

/** Loopback, link-local, RFC 1918, the carriers' range of RFC 6598, and IPv6's own of each. */
const PRIVATE_HOST =
  /^(localhost$|::1$|f[cd][\da-f]{2}:|fe[89ab][\da-f]:|(10|127|169\.254|192\.168|172\.(1[6-9]|2\d|3[01])|100\.(6[4-9]|[7-9]\d|1[01]\d|12[0-7]))(\.\d+)+$)/i

/** The name or IP address in a multiaddr. */
export function hostOf(address: string): string {
  return address.split('/', 3)[2] ?? ''
}

export function isPrivate(address: string): boolean {
  return PRIVATE_HOST.test(hostOf(address))
}

export function isPublic(address: string): boolean {
  return !isPrivate(address)
}

/** HERE, a public IPv4 address, or the first 56 bits of an IPv6 one. A name says nothing about the site. */
export function siteOf(host: string): string | undefined {
  const plain = host.replace(/^::ffff:(?=\d+\.)/i, '')
  if (PRIVATE_HOST.test(plain)) return HERE
  if (/^[1-9]\d*(\.\d+){3}$/.test(plain)) return plain
  if (!/^[23][\da-f]{3}:[\da-f:]+$/i.test(plain)) return undefined
  const [head = [], tail = []] = plain.split('::').map((half) => half.split(':').filter(Boolean))
  const zeros = Array<string>(Math.max(0, 8 - head.length - tail.length)).fill('0')
  const groups = [...head, ...zeros, ...tail].slice(0, 4).map((group) => Number.parseInt(group, 16))
  return `${groups.map((group, at) => (at === 3 ? group & 0xff00 : group).toString(16)).join(':')}::/56`
}
