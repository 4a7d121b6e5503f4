import { randomBytes } from 'node:crypto'
import { gossipsub } from '@libp2p/gossipsub'
import { identify } from '@libp2p/identify'
import { multiaddr } from '@multiformats/multiaddr'
import { expect, onTestFinished, test } from 'vitest'
import { HUB } from '../../core/overlay/neighbours.ts'
import { chunkBundle } from '../../core/swarm/merkle.ts'
import { signHeartbeat, signRoll } from '../../core/wire/bulletins.ts'
import { shortKey } from '../../core/wire/crypto.ts'
import { formatContact } from '../../node/addresses.ts'
import { generateKey, nodeCrypto } from '../../node/crypto.ts'
import { MAX_LISTENERS } from '../../node/gate.ts'
import { noticeLane, noticeTopic } from '../../node/gossip.ts'
import { createTransport } from '../../node/transport.ts'
import { HOUR_MS, newAuthority } from '../support/authority.ts'
import { startPeer, startPuppet } from '../support/peers.ts'

const authority = newAuthority()
const topic = noticeTopic(authority.root)
const bundle = chunkBundle({ data: randomBytes(40_000), textSize: 0 }, nodeCrypto)
const key = shortKey(bundle.head.root)
const want = { type: 'want', bundle: key, chunks: [0] }

async function seeder(options = {}) {
  const peer = await startPeer(authority, [], options)
  peer.restore([authority.notice({ bundle: bundle.head })], bundle)
  return peer
}

async function startStranger(target) {
  const services = { identify: identify(), gossip: gossipsub(noticeLane(nodeCrypto)) }
  const node = await createTransport({ key: generateKey(), listen: [] }, services)
  await node.start()
  onTestFinished(() => node.stop())
  const heard = []
  node.services.gossip.addEventListener('message', ({ detail }) => heard.push(detail.data))
  node.services.gossip.subscribe(topic)
  const connection = await node.dial(multiaddr(formatContact(target.contact)[0]))
  return {
    heard,
    isIn: () => node.services.gossip.getSubscribers(topic).length > 0,
    isOut: () => connection.status !== 'open',
  }
}

test.for([
  ["another network's", (device) => newAuthority().membership(device)],
  ["another device's", () => authority.membership(generateKey().publicKey)],
  ['an expired', (device) => authority.membership(device, { expires: Date.now() - HOUR_MS })],
  ['no', () => null],
])('%s membership gets no notice, no chunk and no contacts', async ([, membershipOf]) => {
  const peer = await seeder()
  peer.post(signHeartbeat(Date.now(), authority))
  const device = generateKey()
  const outsider = await startPuppet(authority, peer, {
    key: device,
    membership: membershipOf(device.publicKey),
  })
  outsider.send(want, { type: 'introduce' })
  await expect.poll(() => outsider.connection.status).not.toBe('open')
  expect(outsider.received.filter(({ type }) => type !== 'hello' && type !== 'refused')).toEqual([])
  expect(peer.of('admitted')).toEqual([])
})

test('while the publisher is silent, an expired membership still gets in', async () => {
  const device = generateKey()
  const membership = authority.membership(device.publicKey, { expires: Date.now() - 20 * 24 * HOUR_MS })
  const member = await startPuppet(authority, await seeder(), { key: device, membership })
  member.send(want)
  await expect.poll(() => member.received.filter(({ type }) => type === 'chunk').length).toBe(1)
})

test('strangers are shut out, until an open network lets a few listen without counting them as neighbours', async () => {
  const peer = await startPeer(authority)
  await expect.poll((await startStranger(peer)).isOut).toBe(true)

  peer.post(signRoll({ version: 1, open: true }, [], authority))
  const strangers = await Promise.all(Array.from({ length: MAX_LISTENERS + 2 }, () => startStranger(peer)))
  await expect.poll(() => strangers.filter(({ isOut }) => isOut()).length).toBe(2)
  const listeners = strangers.filter(({ isOut }) => !isOut())
  let sequence = 0
  await expect
    .poll(async () => {
      await peer.publish([authority.notice({ sequence: sequence++ })])
      return listeners.every(({ heard }) => heard.length > 0)
    })
    .toBe(true)
  expect(peer.neighbours).toEqual([])

  peer.post(signRoll({ version: 2, open: false }, [], authority))
  await expect.poll(() => listeners.every(({ isOut }) => isOut())).toBe(true)
})

const expired = authority.notice({ sent: Date.now() - 2 * HOUR_MS })

test.for([
  [
    'an oversized frame',
    ({ stream }) => stream.send(Uint8Array.of(0xff, 0xff, 0xff, 0x7f)),
    /oversized frame/,
  ],
  ['noise', ({ stream }) => stream.send(Uint8Array.of(2, 0xff, 0xff)), /bad link message/],
  ['a flood of requests', ({ send }) => send(...Array(500).fill({ type: 'introduce' })), /too many messages/],
  [
    'a flood of replays',
    ({ send }) => send(...Array(2000).fill({ type: 'notice', data: expired })),
    /too many messages/,
  ],
  [
    'asking for notices over and over',
    ({ send }) => send(...Array(5).fill({ type: 'ask', notices: [1] })),
    /more notices than/,
  ],
])('%s gets its sender dropped and kept out', async ([, attack, cause]) => {
  const peer = await seeder()
  const device = generateKey()
  const member = await startPuppet(authority, peer, { key: device })
  attack(member)
  await expect.poll(() => peer.of('misbehaved')[0]?.cause).toMatch(cause)
  await expect.poll(() => member.connection.status).not.toBe('open')
  const again = await startPuppet(authority, peer, { key: device }).catch(() => undefined)
  await expect.poll(() => again?.connection.status).not.toBe('open')
  expect(peer.of('admitted')).toHaveLength(1)
})

test('200 members behind one address all get in at once', async () => {
  const hub = await startPeer(authority, [], { settings: { ...HUB, discover: false } })
  const members = await Promise.all(
    Array.from({ length: 200 }, () => startPeer(authority, [], { listen: [] })),
  )
  for (const member of members) member.learn([hub.contact], 'pinned')
  await expect.poll(() => hub.neighbours.length).toBe(200)
  await hub.publish([authority.notice()])
  await expect.poll(() => members.filter((member) => member.dispatches().length === 1).length).toBe(200)
})

test('a late joiner gets every bundle, even with more of them than it can keep announcements for', async () => {
  const source = await startPeer(authority)
  for (let sequence = 0; sequence < 60; sequence++) {
    const each = chunkBundle({ data: randomBytes(9000), textSize: 0 }, nodeCrypto)
    source.restore([authority.notice({ dispatch: `d${sequence}`, bundle: each.head })], each)
  }
  const joiner = await startPeer(authority, [source])
  await expect.poll(() => joiner.of('bundle').length).toBe(60)
})
