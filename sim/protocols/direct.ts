import type { Link, Protocol } from '../protocol.ts'

/** A server that sends to everyone over connections that are already open, as push services do. */
export const direct: Protocol<number> = (host) => {
  const links = new Set<Link<number>>()
  const released = new Map<number, number>()
  // Retried from a random moment, so that ten thousand handshakes do not overflow the server's line for ever.
  const dial = (): unknown => setTimeout(() => host.dial(0), host.random() * 1000)
  if (host.index > 0) dial()
  return {
    linked(link) {
      links.add(link)
      for (const [id, bytes] of released) link.send(id, bytes)
    },
    dialFailed: dial,
    received: (_, id) => host.delivered(id),
    release({ id, data }) {
      released.set(id, data.length)
      for (const link of links) link.send(id, data.length)
    },
  }
}
