import fc from 'fast-check'
import { expect, test } from 'vitest'
import { mendPolygon, polygonText, readShape } from '../../../core/cap/shapes.ts'
import { distanceKm } from '../../../core/geo/position.ts'
import { coverageOf, outlineOf, ringWithHoles } from '../../../core/geo/shape.ts'

const covers = (text, type = 'polygon') => coverageOf(readShape(type, text))
const pairs = (text) => text.split(' ').map((pair) => pair.split(',').map(Number).reverse())

test.for([
  ['with a jump', '-17,179 -17,-179 -16,-179 -16,179 -17,179'],
  ['starting in the west', '-17,-179 -16,-179 -16,179 -17,179 -17,-179'],
  ['beyond 180', '-17,179 -17,181 -16,181 -16,179 -17,179'],
  ['beyond -180', '-17,-181 -17,-179 -16,-179 -16,-181 -17,-181'],
  ['with points on the seam', '-17,179 -17,180 -17,-180 -17,-179 -16,-179 -16,-180 -16,180 -16,179 -17,179'],
  ['unclosed', '-17,179 -17,-179 -16,-179 -16,179'],
])('a box across the antimeridian, written %s, covers only that side of the globe', ([, text]) => {
  const asGiven = coverageOf({ type: 'polygon', ring: pairs(text) })
  for (const inside of [asGiven, covers(text), covers(mendPolygon(text).text)]) {
    expect([179.5, -179.5, 180, -180].map((x) => inside([x, -16.5]))).not.toContain(false)
    expect([0, 178, -178, 90].map((x) => inside([x, -16.5]))).not.toContain(true)
  }
})

test('a band from -180 to 180 runs all the way round', () => {
  const inside = covers('10,-180 10,180 20,180 20,-180 10,-180')
  expect([-179, -90, 0, 90, 179].map((x) => inside([x, 15]))).not.toContain(false)
  expect(inside([0, 25])).toBe(false)
})

test('a shape covers the same ground wherever on the globe it is turned to', () => {
  const wrap = (x) => ((((x + 180) % 360) + 360) % 360) - 180
  const corner = fc.tuple(fc.integer({ min: -20, max: 20 }), fc.integer({ min: -20, max: 20 }))
  const ring = fc.uniqueArray(corner, { minLength: 3, maxLength: 8, selector: String })
  fc.assert(
    fc.property(ring, corner, fc.integer({ min: 150, max: 210 }), (points, [x, y], turn) => {
      const turned = covers(polygonText(points.map(([a, b]) => [wrap(a + turn), b])))
      expect(turned([wrap(x + 0.371 + turn), y + 0.113])).toBe(
        covers(polygonText(points))([x + 0.371, y + 0.113]),
      )
    }),
    { seed: 5, numRuns: 500 },
  )
})

test('a circle reaches over the antimeridian, and one of radius 0 is a point', () => {
  expect([-179.9, -179].map((x) => covers('0,179.9 50', 'circle')([x, 0]))).toEqual([true, false])
  expect([20, 20.001].map((x) => covers('10,20 0', 'circle')([x, 10]))).toEqual([true, false])
  for (const point of outlineOf({ type: 'circle', center: [179, 70], radiusKm: 500 }))
    expect(distanceKm([179, 70], point)).toBeCloseTo(500, 0)
})

test('a hole in an outline is outside it', () => {
  const ring = ringWithHoles([pairs('0,0 0,9 9,9 9,0 0,0'), pairs('2,2 2,4 4,4 4,2 2,2')])
  const inside = coverageOf({ type: 'polygon', ring })
  expect([inside([3, 3.1]), inside([1, 3]), inside([6, 3])]).toEqual([false, true, true])
})

/** Every pair of edges, the slow way. */
function crossesItself(ring) {
  const turn = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
  const edges = ring.slice(1).map((point, at) => [ring[at], point])
  return edges.some(([a, b]) =>
    edges.some(([c, d]) => turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0),
  )
}

test('a ring that crosses itself is repaired into one that does not, over the same ground', () => {
  // Hashed, since fast-check favours round numbers, which put three points on one line.
  const degrees = fc
    .noBias(fc.integer({ min: 1, max: 1e6 }))
    .map((n) => Number(Math.abs((Math.sin(n) * 1e4) % 5).toFixed(5)))
  const point = fc.tuple(degrees, degrees)
  const ring = fc.uniqueArray(point, { minLength: 3, maxLength: 12, selector: String })
  fc.assert(
    fc.property(ring, fc.array(point, { minLength: 10 }), (points, probes) => {
      const text = polygonText(points)
      const mended = mendPolygon(text)
      expect(mended.repairs.length > 0).toBe(crossesItself(pairs(text)))
      expect(crossesItself(pairs(mended.text))).toBe(false)
      expect(mendPolygon(mended.text).repairs).toEqual([])
      const nudged = probes.map(([x, y]) => [x + 0.01234, y + 0.00567])
      expect(nudged.map(covers(mended.text))).toEqual(nudged.map(covers(text)))
    }),
    { seed: 5, numRuns: 300 },
  )
})

test('coordinates are read exactly as Number reads them', () => {
  const digits = fc.stringMatching(/^[-+]?[1-8]?\d\.\d{1,25}$/)
  fc.assert(
    fc.property(digits, digits, (y, x) => {
      expect(readShape('polygon', `${y},${x} 89.5,1 89.6,2`).ring?.[0] ?? []).toEqual([Number(x), Number(y)])
    }),
    { seed: 5, numRuns: 500 },
  )
})

test('every point is half the equator from its antipode', () => {
  for (let latitude = 0; latitude < 90; latitude += 0.37)
    expect(distanceKm([10, latitude], [-170, -latitude])).toBeCloseTo(Math.PI * 6371, 2)
})

test("a circle's outline is closed and in one piece, also when its longitude is written up to 360", () => {
  const ring = outlineOf({ type: 'circle', center: [359.9, 0], radiusKm: 111.195 })
  expect(ring.at(-1)).toEqual(ring[0])
  for (const [x, y] of ring) expect(Math.hypot(x - 359.9, y)).toBeCloseTo(1, 3)
})
