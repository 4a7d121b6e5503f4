import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { HUB, MEMBER } from '../../core/overlay/neighbours.ts'
import { chunkBundle } from '../../core/swarm/merkle.ts'
import { signRoll } from '../../core/wire/bulletins.ts'
import { generateKey, nodeCrypto } from '../../node/crypto.ts'
import { HOUR_MS, newAuthority } from '../support/authority.ts'
import { startPeer, startPuppet } from '../support/peers.ts'
import { releasedBin } from '../support/released.ts'

const DAY_MS = 24 * HOUR_MS
const authority = newAuthority()

function startHub(settings, neighbours = []) {
  const key = generateKey()
  const membership = authority.membership(key.publicKey, { relay: true })
  return startPeer(authority, neighbours, {
    key,
    membership,
    settings: { ...HUB, discover: false, ...settings },
  })
}

const startMember = (hub) => startPeer(authority, [hub], { listen: [] })

test("a hub's surplus callers, of the first release too, get notices and bundles as leaves, and another hub still gets a place", async () => {
  const hub = await startHub({ maxNeighbours: 1, maxCallers: 5 })
  const members = [
    await startMember(hub),
    await startMember(hub),
    await startMember(hub),
    await startMember(hub),
  ]
  const released = await import(pathToFileURL(join(await releasedBin(), '../../dist/node/peer.js')).href)
  const [key, heard] = [generateKey(), []]
  const old = await released.Peer.start({
    key,
    root: authority.root,
    membership: authority.membership(key.publicKey),
    listen: [],
    settings: MEMBER,
    onEvent: ({ type }) => heard.push(type),
  })
  onTestFinished(() => old.stop())
  old.learn([hub.contact], 'pinned')
  await expect.poll(() => hub.topology.neighbours.leaves.size).toBe(4)

  const other = await startHub({}, [hub])
  expect(other.of('admitted')).toMatchObject([{ gossips: true }])
  const bundle = chunkBundle({ data: randomBytes(100_000), textSize: 0 }, nodeCrypto)
  await other.publish([authority.notice({ bundle: bundle.head })], bundle)
  await expect.poll(() => members.map((member) => member.of('bundle').length)).toEqual([1, 1, 1, 1])
  await expect.poll(() => heard).toContain('bundle')
  expect([
    ...hub.of('misbehaved'),
    ...heard.filter((type) => type === 'misbehaved' || type === 'lost'),
  ]).toEqual([])
})

test('a caller with no other way is given the live warnings even by a full hub, and is not told that it is connected', async () => {
  const hub = await startHub({ maxCallers: 1 })
  await startMember(hub)
  hub.restore([authority.notice()])
  const guest = await startPeer(authority, [], { listen: [] })
  guest.learn([hub.contact], 'pinned')
  await expect.poll(() => guest.of('full')).toHaveLength(1)
  expect([guest.dispatches(), guest.of('admitted'), guest.neighbours]).toEqual([['first'], [], []])
})

test.for([
  ['is let in when the list of revoked devices reaches back to it', 100, 90, true],
  ['is not when the list begins after it', 80, 90, false],
  ['is not after more than a year', 500, 450, false],
])('a lapsed membership %s', async ([, listedDays, issuedDays, isAdmitted]) => {
  const [hub, key] = [await startHub({}), generateKey()]
  hub.post(signRoll({ version: 1, open: false, since: Date.now() - listedDays * DAY_MS }, [], authority))
  const issued = Date.now() - issuedDays * DAY_MS
  const membership = authority.membership(key.publicKey, { issued, expires: issued + 7 * DAY_MS })
  const { received } = await startPuppet(authority, hub, { key, membership })
  await expect
    .poll(() => received.find(({ type }) => type === 'ping' || type === 'refused')?.type)
    .toBe(isAdmitted ? 'ping' : 'refused')
})
