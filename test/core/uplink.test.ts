import { expect, test } from 'vitest'
import { Uplink } from '../../core/swarm/uplink.ts'

test('a burst that has left proves the speed of the line', () => {
  const uplink = new Uplink()
  const burst = [0, 1, 2, 3].map(() => uplink.sent(10_000, 0))
  uplink.confirmed(burst[3], 32)
  expect(uplink.rate).toBe(40_000 / 32)
})

test('a round trip that was measured too long does not leave a fast line slow', () => {
  const uplink = new Uplink()
  for (let nowMs = 100; nowMs < 1100; nowMs += 100) uplink.confirmed(uplink.sent(10_000, nowMs), nowMs - 20)
  expect(uplink.rate).toBe(100 * Uplink.UNKNOWN_RATE)
})
