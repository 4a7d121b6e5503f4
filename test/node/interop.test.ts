import { createHash } from 'node:crypto'
import { createLibp2p } from 'libp2p-2'
import { gossipsub } from 'libp2p-2-gossipsub'
import { identify } from 'libp2p-2-identify'
import { multiaddr } from 'libp2p-2-multiaddr'
import { noise } from 'libp2p-2-noise'
import { tcp } from 'libp2p-2-tcp'
import { yamux } from 'libp2p-2-yamux'
import { expect, onTestFinished, test } from 'vitest'
import { signRoll } from '../../core/wire/bulletins.ts'
import { formatContact } from '../../node/addresses.ts'
import { newAuthority } from '../support/authority.ts'
import { startPeer } from '../support/peers.ts'

const authority = newAuthority()
const topic = `/tocsin/1/${Buffer.from(authority.root).toString('hex')}/notice`

/** Set up from docs/protocol.md alone, on libp2p 2 and ChainSafe's gossipsub 14. */
async function startChainSafe() {
  const msgIdFn = ({ data }) => createHash('sha256').update(data).digest().subarray(0, 20)
  const node = await createLibp2p({
    addresses: { listen: ['/ip4/127.0.0.1/tcp/0'] },
    transports: [tcp()],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
    services: { identify: identify(), pubsub: gossipsub({ globalSignaturePolicy: 'StrictNoSign', msgIdFn }) },
  })
  onTestFinished(() => node.stop())
  const heard = []
  node.services.pubsub.addEventListener('message', ({ detail }) =>
    heard.push(Buffer.from(detail.data).toString('hex')),
  )
  node.services.pubsub.subscribe(topic)
  return { node, heard }
}

test('on an open network a ChainSafe peer hears notices and forwards them', async () => {
  const [publisher, near, far] = [await startPeer(authority), await startChainSafe(), await startChainSafe()]
  publisher.post(signRoll({ version: 1, open: true }, [], authority))
  await near.node.dial(multiaddr(formatContact(publisher.contact)[0]))
  await far.node.dial(near.node.getMultiaddrs())
  await expect.poll(() => near.node.services.pubsub.getSubscribers(topic).length).toBe(2)

  // The publisher may not have read the subscription yet, and a listener has no catch-up.
  const sent = []
  await expect
    .poll(async () => {
      const notice = authority.notice({ sequence: sent.length })
      sent.push(Buffer.from(notice).toString('hex'))
      await publisher.publish([notice])
      return far.heard.length
    })
    .toBeGreaterThan(0)
  expect(sent).toContain(far.heard[0])
  expect(near.heard).toContain(far.heard[0])

  await far.node.services.pubsub.publish(topic, authority.notice({ dispatch: 'from-afar' }))
  await expect.poll(publisher.dispatches).toContain('from-afar')
})
