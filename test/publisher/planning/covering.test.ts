import { expect, test } from 'vitest'
import { coverageOf } from '../../../core/geo/shape.ts'
import { seededRandom } from '../../../core/random.ts'
import { covering } from '../../../publisher/planning/compose/covering.ts'

const areaOf = (ring) =>
  Math.abs(ring.reduce((sum, [x, y], at) => sum + ring.at(at - 1)[0] * y - x * ring.at(at - 1)[1], 0)) / 2

test.for([1, 2, 3, 4, 5, 6])(
  'a ragged outline of 3,000 points keeps all its ground in 200, seed %i',
  (seed) => {
    const random = seededRandom(seed)
    const ring = Array.from({ length: 3000 }, (_, at) => {
      const angle = (seed % 2 ? 1 : -1) * (at / 3000) * 2 * Math.PI
      const radius = 1 + 0.4 * Math.sin(seed * angle) + 0.02 * random()
      return [radius * Math.cos(angle), radius * Math.sin(angle)]
    })
    const [shape] = covering([{ type: 'polygon', ring: [...ring, ring[0]] }])
    const covers = coverageOf({ ...shape, marginKm: 0.001 })
    expect(shape.ring.length).toBeLessThanOrEqual(200)
    expect(ring.filter((point) => !covers(point))).toEqual([])
    expect(areaOf(shape.ring) / areaOf(ring)).toBeLessThan(1.05)
  },
)

test('a small area stays exact, and scattered islands are not swept into one', () => {
  const island = (x) => ({
    type: 'polygon',
    ring: [
      [x, 0],
      [x + 0.1, 0],
      [x, 0.1],
      [x, 0],
    ],
  })
  expect(covering([island(0)])).toEqual([island(0)])
  expect(covering(Array.from({ length: 80 }, (_, x) => island(x)))).toBeUndefined()
})
