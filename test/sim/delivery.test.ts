import { expect, test } from 'vitest'
import { simulate } from '../../sim/index.ts'
import { play } from '../../sim/play.ts'
import { setupOf } from '../../sim/protocols/setups.ts'
import { parseScenario } from '../../sim/scenario.ts'

async function run(given) {
  const scenario = parseScenario({ peers: 60, bytes: 200_000, ...given })
  return play(scenario, await setupOf(scenario.protocol))
}

test.for([
  ['heavy loss, a crash and churn', { loss: 0.05, crash: 0.3, churn: 0.01 }],
  ['a fifth of the peers lying', { liars: 0.2 }],
  ['most peers behind NAT', { nat: 0.8 }],
  ['every peer behind NAT', { nat: 1, peers: 20 }],
  [
    'a partition that heals after every link across it has died',
    { partitions: [{ share: 0.4, fromMs: 0, untilMs: 15_000 }] },
  ],
  // One copy takes this publisher 160 ms, and its notices some 20 ms before that.
  [
    'the publisher dying when little more than one copy has left it',
    { profile: 'degraded', tcp: 'ideal', publisherDiesMs: 320 },
  ],
])('every eligible peer gets the payload with %s', async ([, faults]) => {
  for (const seed of [1, 2]) {
    const { eligible, delivered } = await run({ ...faults, seed })
    expect(eligible).toBeGreaterThanOrEqual(20)
    expect(delivered, `seed ${seed}`).toBe(eligible)
  }
})

test.for(['tocsin', 'gossipsub', 'gossipsub-chunked', 'crew', 'direct'])(
  '%s reaches everyone, and not before the bound',
  async (protocol) => {
    for (const tcp of ['ideal', 'reno']) {
      const { delivered, last_ms, bound_ms, copies } = await run({
        protocol,
        tcp,
        peers: 40,
        profile: 'degraded',
      })
      expect(delivered).toBe(40)
      // The narrowest downlink alone takes 200,000 × 8 bits at 1 Mbit/s.
      expect(bound_ms).toBeGreaterThan(1600)
      expect(last_ms).toBeGreaterThan(bound_ms)
      expect(copies).toBeGreaterThanOrEqual(1)
    }
  },
)

test('each peer receives a bundle about once', async () => {
  expect((await run({ bytes: 1_000_000, tcp: 'ideal' })).copies).toBeLessThan(1.12)
})

test('liars and the dead are not eligible, and late joiners are counted apart', async () => {
  expect((await run({ liars: 0.2, bytes: 2000 })).eligible).toBe(48)
  expect((await run({ crash: 0.5, bytes: 2000 })).eligible).toBe(30)
  const { eligible, late } = await run({ churn: 0.1, profile: 'degraded' })
  expect(late.joined).toBeGreaterThan(0)
  expect(eligible + late.joined).toBe(60)
})

test('a seed gives the same bytes out each time, and the caller keeps its own clock', async () => {
  const { now } = Date
  const scenario = { peers: 30, bytes: 50_000, loss: 0.02, churn: 0.05, liars: 0.1 }
  const [first, again, other] = await Promise.all(
    [7, 7, 8].map(async (seed) => JSON.stringify(await simulate({ ...scenario, seed }))),
  )
  expect(again).toBe(first)
  expect(other).not.toBe(first)
  expect(Date.now).toBe(now)
})

const publisherCopies = ({ classes }) => classes.at(-1).sent_copies

test('a lone hub warns more peers behind NAT than its mesh and its turns hold, with one copy each', async () => {
  const result = await run({ peers: 600, bytes: 30_000, nat: 1 })
  expect(result.delivered).toBe(600)
  // Beside each copy go a notice of about 750 bytes, the chunks' proofs and the framing.
  expect(publisherCopies(result)).toBeLessThan(600 * 1.15)
})

test.for([
  ['each of 4 sites fetches about once', { sites: 4 }, 4 * 1.5],
  ['three relays take three quarters of the work', { relays: 3, peers: 200 }, 200 * 0.35],
  ['sites that punch holes spare the publisher', { punch: 1 }, 60 / 3],
])('behind NAT, %s', async ([, network, mostCopies]) => {
  const result = await run({ nat: 1, ...network })
  const { peers = 60 } = network
  expect([result.eligible, result.delivered]).toEqual([peers, peers])
  expect(publisherCopies(result)).toBeLessThan(mostCopies)
})

test('sites get the payload when their fetchers crash or lie', async () => {
  for (const faults of [{ crash: 0.5 }, { liars: 0.4 }]) {
    const { eligible, delivered } = await run({ nat: 1, sites: 6, ...faults })
    expect(delivered).toBe(eligible)
  }
})
