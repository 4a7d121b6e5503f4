import { randomBytes } from 'node:crypto'
import { gossipsub } from '@libp2p/gossipsub'
import { expect, test } from 'vitest'
import { chunkBundle } from '../../core/swarm/merkle.ts'
import { shortKey } from '../../core/wire/crypto.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { noticeLane, noticeTopic } from '../../node/gossip.ts'
import { group, newAuthority } from '../support/authority.ts'
import { startPeer, startPuppet } from '../support/peers.ts'

const authority = newAuthority()

/** A liar, the peer that it talks to, and one that hears only what that peer passes on. */
async function chain(options = {}) {
  const victim = await startPeer(authority)
  const behind = await startPeer(authority, [victim])
  return { victim, behind, liar: await startPuppet(authority, victim, options) }
}

function altered() {
  const notice = Buffer.from(authority.notice({ dispatch: 'false' }, [group([1], 'Stay inside')]))
  notice.write('Run outside', notice.indexOf('Stay inside'))
  return notice
}

const FORGERIES = {
  'an altered notice': altered,
  "another network's notice": () => newAuthority().notice({ dispatch: 'false' }),
  'a notice signed by an uncertified key': () => {
    const forger = newAuthority({ ...newAuthority().rootKey, publicKey: authority.root })
    return forger.notice({ dispatch: 'false' })
  },
}

const cases = Object.keys(FORGERIES).flatMap((what) => [
  [what, 'gossip'],
  [what, 'link'],
])

test.for(cases)('%s by %s is neither shown nor passed on', async ([what, lane]) => {
  const { victim, behind, liar } = await chain({ services: { gossip: gossipsub(noticeLane(nodeCrypto)) } })
  const { gossip } = liar.node.services
  const topic = noticeTopic(authority.root)
  await expect.poll(() => gossip.getSubscribers(topic).length + gossip.streamsOutbound.size).toBe(2)
  if (lane === 'gossip') await gossip.publish(topic, FORGERIES[what]())
  else liar.send({ type: 'notice', data: FORGERIES[what]() })

  await expect.poll(() => victim.of('misbehaved')).toMatchObject([{ peer: liar.id }])
  await victim.publish([authority.notice({ dispatch: 'true' })])
  await expect.poll(behind.dispatches).toEqual(['true'])
  expect(victim.dispatches()).toEqual(['true'])
  expect(behind.of('misbehaved')).toEqual([])
  await expect.poll(() => liar.connection.status).not.toBe('open')
})

test('a corrupt chunk is neither kept nor passed on, and the bundle still arrives whole', async () => {
  const { victim, behind, liar } = await chain()
  const data = randomBytes(100_000)
  const bundle = chunkBundle({ data, textSize: 1000 }, nodeCrypto)
  const notice = authority.notice({ bundle: bundle.head })
  const [chunk] = bundle.chunks
  liar.send(
    { type: 'notice', data: notice },
    {
      type: 'chunk',
      bundle: shortKey(bundle.head.root),
      ...chunk,
      spread: 0,
      data: randomBytes(chunk.data.length),
    },
  )

  await expect
    .poll(() => victim.of('misbehaved'))
    .toMatchObject([{ peer: liar.id, cause: 'sent a corrupt chunk' }])
  expect(victim.of('chunk')).toEqual([])
  const honest = await startPeer(authority, [victim])
  honest.restore([notice], bundle)
  await expect.poll(() => behind.of('bundle').length).toBe(1)
  expect(data.equals(behind.of('bundle')[0].read())).toBe(true)
  expect(behind.of('misbehaved')).toEqual([])
})
