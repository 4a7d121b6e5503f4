// The callers of bench/hub.ts. Once all of them have a notice, it reports when each got it.
import { once } from 'node:events'
import { multiaddr } from '@multiformats/multiaddr'
import * as frames from 'it-length-prefixed'
import { concat } from '../core/bytes.ts'
import { DAY_MS } from '../core/time.ts'
import { signMembership } from '../core/wire/certificates.ts'
import { type Contact, decodeLinkMessage, encodeLinkMessage, type LinkMessage } from '../core/wire/link.ts'
import { formatContact } from '../node/addresses.ts'
import { generateKey, keyFromSeed } from '../node/crypto.ts'
import { linkProtocol } from '../node/links.ts'
import { createTransport } from '../node/transport.ts'

const AT_ONCE = 16

export interface CallersJob {
  count: number
  hub: Contact
  root: Uint8Array
  certificate: Uint8Array
  seed: Uint8Array
}

const [{ count, hub, root, certificate, seed }] = (await once(process, 'message')) as [CallersJob]
const authority = { root, certificate, signer: keyFromSeed(seed) }
const arrivals: number[] = []
process.once('disconnect', () => process.exit())

async function call(): Promise<void> {
  const key = generateKey()
  const term = { issued: Date.now(), expires: Date.now() + DAY_MS }
  const membership = signMembership(
    { device: key.publicKey, role: 'member', user: 'bench', ...term },
    authority,
  )
  const node = await createTransport({ key, listen: [] })
  await node.start()
  // The few that get a place in the mesh are offered gossip, and take none.
  const connection = await node.dial(multiaddr(formatContact(hub)[0]))
  const stream = await connection.newStream(linkProtocol(root))
  const send = (message: LinkMessage): boolean => stream.send(concat(encodeLinkMessage(message)))
  send({ type: 'hello', addresses: [], membership, timeMs: Date.now(), roll: 0, features: ['paths'] })
  send({
    type: 'status',
    need: 'alone',
    hops: 1,
    fetcher: [0, 0],
    addresses: [],
    webrtc: false,
    company: [],
    behind: [],
  })
  void (async () => {
    for await (const frame of frames.decode(stream)) {
      const { type } = decodeLinkMessage(frame.subarray()) ?? {}
      if (type === 'ping') send({ type: 'pong', uplink: 0, metered: false, timeMs: Date.now() })
      if (type === 'notice' && arrivals.push(Date.now()) === count) process.send?.(arrivals.splice(0))
    }
  })()
}

let left = count
await Promise.all(
  Array.from({ length: AT_ONCE }, async () => {
    while (left-- > 0) await call()
  }),
)
