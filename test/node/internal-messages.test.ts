import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { HUB } from '../../core/overlay/neighbours.ts'
import { signHeartbeat } from '../../core/wire/bulletins.ts'
import {
  openInternalMessage,
  readInternalMessage,
  signCredential,
  signInternalMessage,
  signPermit,
} from '../../core/wire/internal-message.ts'
import { generateKey } from '../../node/crypto.ts'
import { HOUR_MS, newAuthority } from '../support/authority.ts'
import { startPeer, startPuppet } from '../support/peers.ts'

const authority = newAuthority()
const ALARM = { type: 'alarm', kind: 'lockdown', note: 'By the gym', status: 'Actual' }

function speaker(topic, by = authority) {
  const [device, sender, secret] = [generateKey(), generateKey(), randomBytes(32)]
  const term = { issued: 0, expires: Date.now() + HOUR_MS }
  const holder = {
    device: device.publicKey,
    organization: 1,
    user: 'principal',
    name: 'The Principal',
    popsUp: true,
  }
  const papers = {
    secret,
    permit: signPermit({ key: sender.publicKey, topic, ...term }, by),
    credential: signCredential({ ...holder, ...term }, by),
  }
  const say = (content, at = Date.now()) =>
    signInternalMessage({ content, at }, papers, { device, sender }, authority.trust)
  return { say, secret, device }
}

async function startHub(neighbours = []) {
  const key = generateKey()
  const membership = authority.membership(key.publicKey, { relay: true })
  const hub = await startPeer(authority, neighbours, {
    key,
    membership,
    settings: { ...HUB, maxNeighbours: 1, discover: false },
  })
  hub.post(signHeartbeat(Date.now(), authority))
  return hub
}

/** A neighbour that notes every internal message that it is sent. Its hello says what it speaks. */
async function listener(target, features, topics = []) {
  const key = generateKey()
  const puppet = await startPuppet(authority, target, { key, membership: null })
  const membership = authority.membership(key.publicKey)
  puppet.send({ type: 'hello', addresses: [], membership, timeMs: Date.now(), roll: 0, features })
  if (topics.length > 0) puppet.send({ type: 'topics', added: topics, gone: [] })
  await expect.poll(() => target.neighbours).toContain(puppet.id)
  const got = () =>
    puppet.received
      .filter(({ type }) => type === 'internalMessage')
      .map(({ data }) => openInternalMessage(data, authority.trust))
  return { ...puppet, got }
}

test('a carrier can read neither who raised an alarm nor its note, and only a publisher can speak for others', () => {
  const { say, secret, device } = speaker(7)
  const data = Buffer.from(say(ALARM))
  for (const hidden of ['gym', 'rincipal', 'lockdown', Buffer.from(device.publicKey)])
    expect(data.includes(hidden)).toBe(false)
  const read = (bytes, key = secret) =>
    readInternalMessage(openInternalMessage(bytes, authority.trust), key, authority.trust)
  expect(read(data)).toMatchObject({ content: ALARM, credential: { name: 'The Principal' } })
  expect(() => read(data, randomBytes(32))).toThrow('does not open')
  expect(() => read(say({ type: 'taken', about: 'a' }))).toThrow('not for its sender to say')
  expect(() =>
    read(say({ type: 'acknowledged', about: 'a', by: { user: 'deputy', name: 'Deputy' } })),
  ).toThrow('not for its sender to say')
  expect(() => read(speaker(7, newAuthority()).say(ALARM))).toThrow('signature is not valid')
})

test('an acknowledgement crosses two hubs to its own topic and to nobody else, also for one who comes later', async () => {
  const near = await startHub()
  const far = await startHub([near])
  const stranger = await listener(near, ['internalMessages'], [8])
  const sender = await startPeer(authority, [near])
  const colleague = await startPeer(authority, [far])
  colleague.joinTopics([7])
  sender.circulate(speaker(7).say({ type: 'acknowledged', about: 'a' }))
  await expect.poll(() => colleague.of('internalMessage')).toHaveLength(1)
  const late = await listener(far, ['internalMessages'], [7])
  await expect.poll(late.got).toHaveLength(1)

  // A link keeps its order, so the first would have come before this.
  sender.circulate(speaker(8).say({ type: 'acknowledged', about: 'b' }))
  await expect.poll(() => stranger.got().map(({ permit }) => permit.topic)).toEqual([8])
})

test('with no hub an alarm passes through strangers, who carry five of one device and never block its withdrawal', async () => {
  const carrier = await startPeer(authority)
  const [onward, released] = [
    await listener(carrier, ['internalMessages']),
    await listener(carrier, undefined),
  ]
  const thief = await listener(carrier, ['internalMessages'])
  const { say } = speaker(7)
  const notes = Array.from({ length: 9 }, (_, at) => say({ ...ALARM, note: String(at) }))
  const expired = say(ALARM, Date.now() - 3 * HOUR_MS)
  thief.send(...[expired, ...notes].map((data) => ({ type: 'internalMessage', data })))
  await expect.poll(onward.got).toHaveLength(5)
  thief.send({ type: 'internalMessage', data: say({ type: 'withdrawal', about: 'a' }) })
  await expect
    .poll(() => onward.got().map(({ kind }) => kind))
    .toEqual([...Array(5).fill('alarm'), 'withdrawal'])
  expect([carrier.of('internalMessage'), carrier.of('misbehaved'), released.got()]).toEqual([[], [], []])

  thief.send({ type: 'internalMessage', data: speaker(7, newAuthority()).say(ALARM) })
  await expect.poll(() => carrier.of('misbehaved')).toMatchObject([{ peer: thief.id }])
})
