import { expect, test } from 'vitest'
import { summaryOf } from '../../publisher/overlay/network-view.ts'
import { reachOf } from '../../publisher/overlay/reach.ts'

const caller = (device, site, company = []) => ({
  device,
  site,
  company,
  path: 'tcp',
  leaf: false,
  behind: [],
})
const hub = (name, callers, limit = 1000) => ({
  device: name,
  name,
  role: name === 'eoc' ? 'publisher' : 'relay',
  silentAddresses: [],
  report: { limit, callers: new Map(callers.map((each) => [each.device, each])) },
})
const troubles = (...hubs) => summaryOf(reachOf(hubs), []).troubles.map(({ text }) => text)
const alone = (count) => Array.from({ length: count }, (_, at) => caller(`d${at}`, `site ${at}`))

test("a hub's death cuts off those whose site has no other hub and no neighbour outside", () => {
  const { hubs, copiesFromHubs } = reachOf([
    hub('eoc', [
      caller('a1', 'A', ['site']),
      caller('b1', 'B', ['site']),
      caller('b2', 'B', ['site']),
      caller('c', 'C', ['outside']),
    ]),
    hub('north', [caller('a2', 'A', ['site']), caller('d', 'D')]),
  ])
  expect(hubs.map(({ wouldCutOff }) => wouldCutOff)).toEqual([2, 1])
  expect(copiesFromHubs, 'for A, B and D').toBe(3)
})

test('an administrator hears of a star, of a hub that is nearly full and of a relay that is down', () => {
  expect(
    troubles(
      hub(
        'eoc',
        alone(200).map((each) => ({ ...each, company: ['outside'] })),
      ),
    ),
  ).toEqual([])
  // 200 copies of 8 Mbit at 100 Mbit/s.
  expect(troubles(hub('eoc', alone(200)))).toEqual([
    expect.stringMatching(/is a star.*200 copies.*16 s a megabyte/),
  ])
  expect(troubles(hub('eoc', alone(8), 10))).toEqual([expect.stringMatching(/eoc has 8 of the 10 callers/)])
  expect(
    summaryOf(reachOf([hub('eoc', [])]), [{ key: 'f'.repeat(64), token: 'south' }]).troubles,
  ).toMatchObject([{ text: expect.stringMatching(/south is not linked/) }])
})
