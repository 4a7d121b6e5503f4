import { expect, test } from 'vitest'
import { NetworkClock } from '../../core/overlay/clock.ts'
import { MEMBER } from '../../core/overlay/neighbours.ts'
import { Overlay } from '../../core/overlay/overlay.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { HOUR_MS, newAuthority } from '../support/authority.ts'

const TRUE_MS = 1000 * HOUR_MS

/** The time that expiry goes by, in hours from the true time, given each clock's error in hours. */
function errorHours(own, neighbours, signed = false) {
  const clock = new NetworkClock()
  const now = { steadyMs: 50, wallMs: TRUE_MS + own * HOUR_MS }
  for (const [peer, hours] of neighbours.entries())
    clock.read(String(peer), TRUE_MS + hours * HOUR_MS, false, now)
  if (signed) clock.signed(TRUE_MS, now)
  return (clock.nowMs(now) - TRUE_MS) / HOUR_MS
}

test('a fast clock is set right by even one neighbour', () => {
  expect([errorHours(5, []), errorHours(5, [0]), errorHours(5, [0, 0, 9])]).toEqual([5, 0, 0])
})

test('a slow clock moves forward only as far as a publisher has signed', () => {
  expect([errorHours(-5, [0, 0]), errorHours(-5, [0, 0], true)]).toEqual([-5, 0])
})

test('lying neighbours cannot expire a warning, nor can a few of them bring one back', () => {
  expect([errorHours(0, [99, 99, 99], true), errorHours(0, [-99, 0, 0])]).toEqual([0, 0])
})

test('after a sleep, a neighbour is pinged at once and given up within seconds', () => {
  const authority = newAuthority()
  const membership = authority.membership(new Uint8Array(32), { expires: 2 * TRUE_MS })
  const trust = { root: authority.root, crypto: nodeCrypto }
  const overlay = new Overlay({
    ...MEMBER,
    self: 'me',
    membership,
    addresses: () => [],
    peerOf: () => 'it',
    trust,
    random: () => 0.5,
  })
  const at = (steadyMs, sleptMs = 0) => ({ steadyMs, wallMs: TRUE_MS + steadyMs + sleptMs })
  overlay.linked('it', true, at(0))
  overlay.receive('it', { type: 'hello', addresses: [], membership, timeMs: TRUE_MS, roll: 0 }, at(0))
  overlay.receive('it', { type: 'pong', uplink: 0, metered: false, timeMs: TRUE_MS }, at(10))
  overlay.poll(at(10))

  // The steady clock stands still during a sleep.
  const { events, sends } = overlay.poll(at(20, HOUR_MS))
  expect(events).toContainEqual({ type: 'woke' })
  expect(sends.get('it')).toMatchObject([{ type: 'ping' }])
  expect(overlay.poll(at(3100, HOUR_MS)).hangUps).toMatchObject([{ peer: 'it' }])
  expect(overlay.networkMs(at(3100, HOUR_MS))).toBe(TRUE_MS + HOUR_MS + 3100)
})
