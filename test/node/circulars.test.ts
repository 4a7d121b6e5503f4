import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { HUB } from '../../core/overlay/neighbours.ts'
import { signHeartbeat } from '../../core/wire/bulletins.ts'
import { openCircular, readCircular, signBadge, signCircular, signPass } from '../../core/wire/circular.ts'
import { generateKey } from '../../node/crypto.ts'
import { HOUR_MS, newAuthority } from '../support/authority.ts'
import { startPeer, startPuppet } from '../support/peers.ts'

const authority = newAuthority()
const ALARM = { type: 'alarm', kind: 'lockdown', note: 'By the gym', status: 'Actual' }

function speaker(circle, by = authority) {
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
    pass: signPass({ key: sender.publicKey, circle, ...term }, by),
    badge: signBadge({ ...holder, ...term }, by),
  }
  const say = (content, at = Date.now()) =>
    signCircular({ content, at }, papers, { device, sender }, authority.trust)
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

/** A neighbour that notes every circular that it is sent. Its hello says what it speaks. */
async function listener(target, features, circles = []) {
  const key = generateKey()
  const puppet = await startPuppet(authority, target, { key, membership: null })
  const membership = authority.membership(key.publicKey)
  puppet.send({ type: 'hello', addresses: [], membership, timeMs: Date.now(), roll: 0, features })
  if (circles.length > 0) puppet.send({ type: 'circles', added: circles, gone: [] })
  await expect.poll(() => target.neighbours).toContain(puppet.id)
  const got = () =>
    puppet.received
      .filter(({ type }) => type === 'circular')
      .map(({ data }) => openCircular(data, authority.trust))
  return { ...puppet, got }
}

test('a carrier can read neither who raised an alarm nor its note, and only a publisher can speak for others', () => {
  const { say, secret, device } = speaker(7)
  const data = Buffer.from(say(ALARM))
  for (const hidden of ['gym', 'rincipal', 'lockdown', Buffer.from(device.publicKey)])
    expect(data.includes(hidden)).toBe(false)
  const read = (bytes, key = secret) =>
    readCircular(openCircular(bytes, authority.trust), key, authority.trust)
  expect(read(data)).toMatchObject({ content: ALARM, badge: { name: 'The Principal' } })
  expect(() => read(data, randomBytes(32))).toThrow('does not open')
  expect(() => read(say({ type: 'taken', about: 'a' }))).toThrow('not for its sender to say')
  expect(() =>
    read(say({ type: 'acknowledged', about: 'a', by: { user: 'deputy', name: 'Deputy' } })),
  ).toThrow('not for its sender to say')
  expect(() => read(speaker(7, newAuthority()).say(ALARM))).toThrow('signature is not valid')
})

test('an acknowledgement crosses two hubs to its own circle and to nobody else, also for one who comes later', async () => {
  const near = await startHub()
  const far = await startHub([near])
  const stranger = await listener(near, ['circulars'], [8])
  const sender = await startPeer(authority, [near])
  const colleague = await startPeer(authority, [far])
  colleague.joinCircles([7])
  sender.circulate(speaker(7).say({ type: 'acknowledged', about: 'a' }))
  await expect.poll(() => colleague.of('circular')).toHaveLength(1)
  const late = await listener(far, ['circulars'], [7])
  await expect.poll(late.got).toHaveLength(1)

  // A link keeps its order, so the first would have come before this.
  sender.circulate(speaker(8).say({ type: 'acknowledged', about: 'b' }))
  await expect.poll(() => stranger.got().map(({ pass }) => pass.circle)).toEqual([8])
})

test('with no hub an alarm passes through strangers, who carry five of one device and never block its withdrawal', async () => {
  const carrier = await startPeer(authority)
  const [onward, released] = [await listener(carrier, ['circulars']), await listener(carrier, undefined)]
  const thief = await listener(carrier, ['circulars'])
  const { say } = speaker(7)
  const notes = Array.from({ length: 9 }, (_, at) => say({ ...ALARM, note: String(at) }))
  const expired = say(ALARM, Date.now() - 3 * HOUR_MS)
  thief.send(...[expired, ...notes].map((data) => ({ type: 'circular', data })))
  await expect.poll(onward.got).toHaveLength(5)
  thief.send({ type: 'circular', data: say({ type: 'withdrawal', about: 'a' }) })
  await expect
    .poll(() => onward.got().map(({ kind }) => kind))
    .toEqual([...Array(5).fill('alarm'), 'withdrawal'])
  expect([carrier.of('circular'), carrier.of('misbehaved'), released.got()]).toEqual([[], [], []])

  thief.send({ type: 'circular', data: speaker(7, newAuthority()).say(ALARM) })
  await expect.poll(() => carrier.of('misbehaved')).toMatchObject([{ peer: thief.id }])
})
