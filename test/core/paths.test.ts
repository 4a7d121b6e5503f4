// A hub and its callers as pure state machines, on a clock of the test's own.
import { expect, test } from 'vitest'
import { HUB, MEMBER } from '../../core/overlay/neighbours.ts'
import { Overlay } from '../../core/overlay/overlay.ts'
import { HERE, siteOf } from '../../core/overlay/sites.ts'
import { seededRandom } from '../../core/random.ts'
import { decodeLinkMessage, encodeLinkMessage } from '../../core/wire/link.ts'
import { receiptKey, signStored } from '../../core/wire/receipt.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { newAuthority } from '../support/authority.ts'

const authority = newAuthority()
const START_MS = Date.now()
const deviceOf = (name) => Buffer.from(name.padEnd(32))
const STATUS = {
  type: 'status',
  need: 'alone',
  hops: 1,
  fetcher: [0, 0],
  addresses: [],
  webrtc: false,
  company: [],
  behind: [],
}

function machine(settings) {
  const overlay = new Overlay({
    ...settings,
    self: 'me',
    membership: authority.membership(deviceOf('me')),
    addresses: () => [],
    peerOf: (device) => Buffer.from(device).toString().trim(),
    trust: authority.trust,
    random: seededRandom(1),
  })
  const state = { ms: 0, sent: [], dials: [], checks: [] }
  const now = () => ({ steadyMs: state.ms, wallMs: START_MS + state.ms })
  const poll = () => {
    const { sends, dials, checks, hangUps } = overlay.poll(now())
    for (const [peer, messages] of sends)
      for (const message of messages)
        state.sent.push({
          to: peer,
          ...decodeLinkMessage(Buffer.concat(encodeLinkMessage(message).slice(1))),
        })
    for (const { peer } of hangUps) overlay.unlinked(peer, state.ms)
    state.checks.push(...checks)
    state.dials.push(...dials.map((dial) => ({ ...dial, atMs: state.ms })))
    return dials
  }
  const say = (peer, message) => overlay.receive(peer, message, now())
  return Object.assign(state, {
    overlay,
    poll,
    say,
    link(peer, { site = undefined, dialled = false, addresses = [], status = {}, membership = {} } = {}) {
      overlay.linked(peer, dialled, now(), { path: 'tcp', site })
      const hello = { addresses, timeMs: now().wallMs, roll: 0, features: ['paths'] }
      say(peer, { type: 'hello', membership: authority.membership(deviceOf(peer), membership), ...hello })
      say(peer, { ...STATUS, ...status })
    },
    /** `each` sees every dial. */
    run(forMs, each = (_dial) => {}) {
      for (const endMs = state.ms + forMs; state.ms < endMs; state.ms += 50)
        for (const dial of poll()) each(dial)
    },
    contactsFor(peer) {
      say(peer, { type: 'introduce' })
      poll()
      const { contacts } = state.sent.findLast(({ to, type }) => to === peer && type === 'contacts')
      return contacts.flatMap(({ addresses }) => addresses)
    },
  })
}

test('a site is a public address, or the first 56 bits of one of IPv6', () => {
  const hosts = [
    '10.1.2.3',
    '172.31.0.1',
    '172.32.0.1',
    '100.64.0.1',
    '::ffff:192.168.0.9',
    'fd00::1',
    '10.example.org',
    '0.0.0.0',
  ]
  expect(hosts.map(siteOf)).toEqual([HERE, HERE, '172.32.0.1', HERE, HERE, HERE, undefined, undefined])
  expect(['2001:db8:1:2ff::9', '2001:db8:1:200:1:2:3:4', '2001:db8::1'].map(siteOf)).toEqual([
    '2001:db8:1:200::/56',
    '2001:db8:1:200::/56',
    '2001:db8:0:0::/56',
  ])
})

test('a private address goes only to its own site, a public one only once it has answered, and neither after its peer has gone', () => {
  const [inner, outer, mute] = [
    '/ip4/192.168.1.2/tcp/1',
    '/ip4/198.51.100.1/tcp/1',
    '/ip4/198.51.100.1/tcp/2',
  ]
  const hub = machine(HUB)
  hub.link('desk', { site: '198.51.100.1', status: { addresses: [inner, outer, mute] } })
  hub.link('colleague', { site: '198.51.100.1' })
  hub.link('stranger', { site: '198.51.100.2' })
  hub.link('unplaced')
  const heard = () => ['colleague', 'stranger', 'unplaced'].map((peer) => hub.contactsFor(peer))
  expect(heard()).toEqual([[inner], [], []])
  expect(hub.checks.map(({ address }) => address)).toEqual([outer, mute])
  for (const check of hub.checks) hub.overlay.checked(check, check.address === outer)
  expect(heard()).toEqual([[inner, outer], [outer], [outer]])
  hub.overlay.unlinked('desk', hub.ms)
  expect(heard()).toEqual([[], [], []])
})

test('with a book full of dead addresses, a member finds its restarted hub within 15 s', () => {
  const member = machine(MEMBER)
  const dead = Array.from({ length: 300 }, (_, at) => ({
    peer: `dead${at}`,
    addresses: [`/ip4/198.51.100.9/tcp/${at}`],
  }))
  member.overlay.learn([{ peer: 'hub', addresses: ['/ip4/198.51.100.1/tcp/1'], hub: true }], 'pinned')
  member.overlay.learn(dead, 'hearsay')
  // The dead never answer, so their dials never end.
  member.run(600_000, ({ peer }) => peer === 'hub' && member.overlay.unlinked(peer, member.ms))
  const times = member.dials.filter(({ peer }) => peer === 'hub').map(({ atMs }) => atMs)
  expect(
    Math.max(600_000 - times.at(-1), ...times.slice(1).map((atMs, at) => atMs - times[at])),
  ).toBeLessThan(15_000)
  expect(times.length).toBeLessThan(200)
})

test('a member that a hub keeps sending on calls at most about twice a minute', () => {
  const member = machine(MEMBER)
  member.overlay.learn([{ peer: 'hub', addresses: ['/ip4/198.51.100.1/tcp/1'], hub: true }], 'pinned')
  member.run(600_000, () => {
    member.link('hub', { dialled: true, membership: { relay: true } })
    member.say('hub', { type: 'full' })
  })
  expect(member.dials.length).toBeGreaterThan(5)
  expect(member.dials.length).toBeLessThan(25)
})

test('a full hub makes room for a caller with no other way by sending on a leaf that has one', () => {
  const hub = machine({ ...HUB, maxNeighbours: 0, maxCallers: 2 })
  hub.link('alone')
  hub.link('fed', { status: { need: 'spare' } })
  hub.link('newcomer')
  hub.poll()
  expect(hub.sent.filter(({ type }) => type === 'full').map(({ to }) => to)).toEqual(['fed'])
  expect(hub.overlay.neighbours).toEqual(['alone', 'newcomer'])
})

test("a relay merges receipts, keeps them until a publisher's own word that they are stored, and passes that back", () => {
  const relay = machine(HUB)
  const receipts = [1, 2].map((byte) => new Uint8Array(150).fill(byte))
  for (const [at, receipt] of receipts.entries()) {
    relay.link(`desk${at}`)
    relay.say(`desk${at}`, { type: 'receipts', receipts: [receipt, receipt] })
  }
  relay.run(500)
  relay.link('eoc', { membership: { role: 'publisher' } })
  relay.run(500)
  expect(relay.sent.filter(({ type }) => type === 'receipts')).toEqual([
    { to: 'eoc', type: 'receipts', receipts },
  ])

  const keys = receipts.map((receipt) => receiptKey(receipt, nodeCrypto))
  relay.say('desk0', { type: 'stored', data: signStored(keys, newAuthority()) })
  expect([relay.overlay.receipts.size, relay.overlay.neighbours]).toEqual([2, ['desk1', 'eoc']])
  relay.say('eoc', { type: 'stored', data: signStored(keys, authority) })
  relay.poll()
  expect([
    relay.overlay.receipts.size,
    relay.sent.filter(({ type }) => type === 'stored').map(({ to }) => to),
  ]).toEqual([0, ['desk1']])
})
