import { multiaddr } from '@multiformats/multiaddr'
import * as frames from 'it-length-prefixed'
import { expect, onTestFinished } from 'vitest'
import { MEMBER } from '../../core/overlay/neighbours.ts'
import { decodeLinkMessage, encodeLinkMessage } from '../../core/wire/link.ts'
import { formatContact } from '../../node/addresses.ts'
import { generateKey } from '../../node/crypto.ts'
import { linkProtocol } from '../../node/links.ts'
import { Peer } from '../../node/peer.ts'
import { createTransport } from '../../node/transport.ts'

/** A real peer on loopback in this process, linked only to those that it is given. */
export async function startPeer(authority, neighbours = [], { key = generateKey(), ...options } = {}) {
  const events = []
  const peer = await Peer.start({
    key,
    root: authority.root,
    membership: authority.membership(key.publicKey),
    listen: ['/ip4/127.0.0.1/tcp/0'],
    settings: { ...MEMBER, discover: false },
    onEvent: (event) => events.push(event),
    ...options,
  })
  onTestFinished(() => peer.stop())
  peer.learn(
    neighbours.map(({ contact }) => contact),
    'pinned',
  )
  await expect.poll(() => peer.neighbours.length).toBe(neighbours.length)
  const of = (type) => events.filter((event) => event.type === type)
  const dispatches = () =>
    of('notices').flatMap(({ notices }) => notices.map(({ notice }) => notice.dispatch))
  return Object.assign(peer, { key, of, dispatches })
}

/** A member that says on its link whatever the test tells it to. */
export async function startPuppet(
  authority,
  target,
  { key = generateKey(), membership = authority.membership(key.publicKey), services = undefined } = {},
) {
  const node = await createTransport({ key, listen: [] }, services)
  await node.start()
  onTestFinished(() => node.stop())
  const connection = await node.dial(multiaddr(formatContact(target.contact)[0]))
  const stream = await connection.newStream(linkProtocol(authority.root))
  const received = []
  const send = (...messages) => stream.send(Buffer.concat(messages.flatMap(encodeLinkMessage)))
  const read = async () => {
    for await (const frame of frames.decode(stream)) {
      received.push(decodeLinkMessage(frame.subarray()))
      if (received.at(-1).type === 'ping')
        send({ type: 'pong', uplink: 0, metered: true, timeMs: Date.now() })
    }
  }
  read().catch(() => {})
  if (membership) send({ type: 'hello', addresses: [], membership, timeMs: Date.now(), roll: 0 })
  return { id: node.peerId.toString(), node, connection, stream, received, send }
}
