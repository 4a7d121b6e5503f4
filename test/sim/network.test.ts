import { expect, test } from 'vitest'
import { play } from '../../sim/play.ts'
import { setupOf } from '../../sim/protocols/setups.ts'
import { parseScenario } from '../../sim/scenario.ts'

// The expected values here are worked out on paper, from the speeds and the delay alone.

const uniform = (publisherMbps, downMbps, delayMs) => ({
  publisherMbps,
  classes: [{ share: 1, upMbps: 1000, downMbps }],
  delayMs: [delayMs, delayMs],
})

const direct = async (scenario) => play(parseScenario({ peers: 1, ...scenario }), await setupOf('direct'))

/** The share by which a value is off. */
const error = (value, expected) => Math.abs(value / expected - 1)

test('on one ideal link a message takes its uplink, its delay and its downlink', async () => {
  const { last_ms } = await direct({ bytes: 1_000_000, tcp: 'ideal', profile: uniform(8, 80, 20) })
  expect(error(last_ms, 1000 + 20 + 100)).toBeLessThan(0.001)
})

test('a server that sends to everyone shares its uplink among them', async () => {
  const scenario = { peers: 40, bytes: 250_000, profile: uniform(8, 1000, 10) }
  const ideal = await direct({ ...scenario, tcp: 'ideal' })
  expect(error(ideal.last_ms, 40 * 250 + 10)).toBeLessThan(0.002)
  expect(error(ideal.p50_ms, 20 * 250 + 10)).toBeLessThan(0.002)
  // With Reno each 1,448 bytes take 1,500, and flows that lose packets to the full buffer end a little late.
  const reno = await direct(scenario)
  expect(reno.last_ms).toBeGreaterThan((40 * 250 * 1500) / 1448)
  expect(reno.last_ms).toBeLessThan(40 * 250 * 1.3)
})

test('a cold connection doubles its window from ten segments each round trip', async () => {
  // Ten segments need one flight. 10 + 20 + 40 = 70 need three, and 71 need four.
  for (const [segments, flights] of [
    [10, 1],
    [70, 3],
    [71, 4],
  ]) {
    const { last_ms } = await direct({ bytes: segments * 1448 - 100, profile: uniform(100_000, 100_000, 50) })
    expect(error(last_ms, flights * 100 - 50)).toBeLessThan(0.01)
  }
})

test.for([0.002, 0.01])('under a loss of %d, throughput follows the formula of Mathis', async (loss) => {
  const bytes = 30_000_000
  const { last_ms } = await direct({ bytes, loss, profile: uniform(1000, 1000, 25), limitMs: 600_000 })
  expect(error(bytes / last_ms, (1448 / 50) * Math.sqrt(1.5 / loss))).toBeLessThan(0.2)
})

test('loss delays a message and never loses it', async () => {
  const { delivered } = await direct({ peers: 30, bytes: 20_000, loss: 0.2, profile: uniform(100, 100, 10) })
  expect(delivered).toBe(30)
})
