import { expect, test } from 'vitest'
import { mendPolygon } from '../../../core/cap/shapes.ts'
import { sweepForCrossing } from '../../../core/geo/sweep.ts'

/** Its points lie at equal angles, so it cannot cross itself. */
function star(count) {
  return Array.from({ length: count }, (_, at) => {
    const [angle, radius] = [(2 * Math.PI * at) / count, at % 2 ? 1 : 0.1]
    return `${(33.68 + radius * Math.sin(angle)).toFixed(7)},${(-117.8 + radius * Math.cos(angle)).toFixed(7)}`
  })
}
const closed = (points) => [...points, points[0]].join(' ')

test.for([4000, 99_998])('a star of %i points is valid as it stands', (count) => {
  expect(mendPolygon(closed(star(count))).repairs).toEqual([])
})

test('a star with two tips swapped is found to cross itself, and is repaired', () => {
  const points = star(8000)
  const swapped = points.with(7001, points[7003]).with(7003, points[7001])
  const { text, repairs } = mendPolygon(closed(swapped))
  expect([repairs, mendPolygon(text).repairs]).toEqual([['crosses itself'], []])
})

test('the sweep agrees with trying every pair, on a grid where edges touch, overlap and stand upright', () => {
  let seed = 1
  const draw = (below) => {
    seed = (seed * 48271) % 2147483647
    return seed % below
  }
  const turn = ([ax, ay], [bx, by], [x, y]) => (bx - ax) * (y - ay) - (by - ay) * (x - ax)
  const parts = ([a, b], [c, d]) => turn(a, b, c) * turn(a, b, d) < 0
  let simple = 0
  for (let round = 0; round < 20_000; round++) {
    const points = Array.from({ length: 4 + draw(6) }, () => [draw(4), draw(4)])
    const edges = points.map((point, at) => [point, points[(at + 1) % points.length]])
    const crossed = edges.some((one) => edges.some((other) => parts(one, other) && parts(other, one)))
    if (!crossed) simple++
    expect(sweepForCrossing([...points, points[0]].flat()) !== 'none', JSON.stringify(points)).toBe(crossed)
  }
  expect(simple).toBeGreaterThan(1000)
})
