import { around, distance } from 'geokdbush'
import KDBush from 'kdbush'
import { expect, test } from 'vitest'
import { PointIndex } from '../../../core/geo/point-index.ts'
import { distanceKm } from '../../../core/geo/position.ts'
import { seededRandom } from '../../../core/random.ts'

const wrapped = (longitude) => (longitude > 180 ? longitude - 360 : longitude)
const SPREADS = {
  'a county': (random) => [-118 + random(), 33 + random()],
  'the globe': (random) => [random() * 360 - 180, random() * 180 - 90],
  'both sides of the antimeridian': (random) => [wrapped(179 + random() * 2), 51 + random()],
  'the pole': (random) => [random() * 360 - 180, 89 + random()],
  'a few shared addresses': (random) => [-118 + Math.floor(random() * 4) / 100, 34],
}

test.each(Object.keys(SPREADS))('the nearest places in %s are those that geokdbush finds', (name) => {
  const random = seededRandom(1)
  const items = Array.from({ length: 700 }, () => ({ position: SPREADS[name](random) }))
  const theirs = new KDBush(items.length)
  for (const { position } of items) theirs.add(...position)
  theirs.finish()
  const ours = new PointIndex(items)
  for (let round = 0; round < 300; round++) {
    const position = SPREADS[round % 3 ? name : 'the globe'](random)
    const [count, maxKm] = [1 + (round % 7), [Infinity, 3, 900, 30_000][round % 4]]
    const expected = around(theirs, ...position, count, Math.min(maxKm, 20_015))
    expect(ours.nearest({ position }, count, maxKm).map((each) => each.distanceKm)).toEqual(
      expected.map((at) => expect.closeTo(distance(...position, ...items[at].position), 5)),
    )
  }
})

test('a place is not its own neighbour, though another at its address is', () => {
  const [a, b] = [{ position: [10, 50] }, { position: [10, 50] }]
  expect(new PointIndex([a, b]).nearest(a, 3, 0).map(({ item }) => item === b)).toEqual([true])
  expect(new PointIndex([]).nearest(a, 3)).toEqual([])
})

test('opposite ends of the earth are half its circumference apart', () => {
  expect(distanceKm([-117.6, 34.12], [62.4, -34.12])).toBeCloseTo(20_015.087, 2)
})
