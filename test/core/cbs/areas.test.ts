import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { toHex } from '../../../core/bytes.ts'
import { fitArea, GAD_LIMITS, WEA_LIMITS } from '../../../core/cbs/fit-area.ts'
import { areaDescription, warningAreaCoordinates } from '../../../core/cbs/geometry.ts'
import { coverageOf, outlineOf } from '../../../core/geo/shape.ts'
import { fromDocument } from '../../../core/mxml/profile.ts'
import { readDocument } from '../../../core/mxml/read.ts'
import { needsShared, shared } from '../../support/needs.ts'
import { dissect } from '../../support/tshark.ts'

const TRIANGLE = {
  type: 'polygon',
  ring: [
    [13.4, 52.5],
    [13.5, 52.6],
    [13.6, 52.5],
    [13.4, 52.5],
  ],
}
const SANTIAGO = { type: 'circle', center: [-70.6, -33.9], radiusKm: 5 }

function star([x, y], radii) {
  const ring = radii.map((radius, at) => {
    const angle = (2 * Math.PI * at) / radii.length
    return [((x + radius * Math.cos(angle) + 540) % 360) - 180, y + radius * Math.sin(angle)]
  })
  return { type: 'polygon', ring }
}

function expectCovered(shapes, limits) {
  const fitted = fitArea(shapes, limits)
  const sizes = fitted.shapes.map(({ ring }) => ring?.length ?? 2)
  expect(sizes.length).toBeLessThanOrEqual(limits.shapes)
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThanOrEqual(limits.points)
  expect(Math.max(...sizes)).toBeLessThanOrEqual(limits.corners + 1)
  const covers = fitted.shapes.map(coverageOf)
  const probes = shapes
    .filter((shape) => !fitted.shapes.includes(shape))
    .map(outlineOf)
    .flatMap((ring) =>
      ring.flatMap((point, at) => [point, point.map((value, axis) => (value + ring.at(at - 1)[axis]) / 2)]),
    )
  expect(probes.filter((point) => !covers.some((each) => each(point)))).toEqual([])
  return fitted
}

test('shapes equal the reference vectors', () => {
  expect(toHex(areaDescription(SANTIAGO))).toBe('10b0369dcdcba942')
  expect(toHex(areaDescription(TRIANGLE))).toBe('534aaaaa0987654acf130999994aaaaa09abcd')
  expect(toHex(warningAreaCoordinates([{ type: 'circle', center: [13.4, 52.5], radiusKm: 5 }]))).toBe(
    '3028caaaaa261d900140',
  )
})

test('a polygon in warning area coordinates reads back by the published formulas', () => {
  const bits = [...warningAreaCoordinates([TRIANGLE])]
    .map((byte) => byte.toString(2).padStart(8, '0'))
    .join('')
  const field = (at, width) => Number.parseInt(bits.slice(at, at + width), 2)
  expect([field(0, 4), field(4, 10), bits.length / 8]).toEqual([2, 19, 19])
  for (const [at, [longitude, latitude]] of TRIANGLE.ring.slice(0, 3).entries()) {
    expect((field(16 + 44 * at, 22) * 180) / 2 ** 22 - 90).toBeCloseTo(latitude, 3)
    expect((field(38 + 44 * at, 22) * 360) / 2 ** 22 - 180).toBeCloseTo(longitude, 3)
  }
})

test('tshark reads a circle, a triangle and a simplified polygon', (context) => {
  const [simplified] = fitArea([star([-118, 34], Array(200).fill(0.3))], GAD_LIMITS).shapes
  const packets = [SANTIAGO, TRIANGLE, simplified]
    .map(areaDescription)
    .map((shape) => [0, shape.length + 3, 0x2d, 0x45, shape.length, ...shape])
  const fields = [
    'location_estimate',
    'sign_of_latitude',
    'deg_of_latitude',
    'deg_of_longitude',
    'uncertainty_code',
  ]
  const read = dissect(
    context,
    'bssap',
    packets,
    fields.map((field) => `gsm_a.gad.${field}`),
  ).map(([[kind], south, latitudes, longitudes, code]) => ({
    kind: Number(kind),
    points: latitudes.map((value, at) => [
      (longitudes[at] * 360) / 2 ** 24,
      ((south[at] === '1' ? -value : value) * 90) / 2 ** 23,
    ]),
    code,
  }))
  const near = (points) => points.map((point) => point.map((value) => expect.closeTo(value, 4)))
  expect(read).toEqual([
    { kind: 1, points: near([SANTIAGO.center]), code: ['66'] },
    { kind: 5, points: near(TRIANGLE.ring.slice(0, 3)), code: [] },
    { kind: 5, points: near(simplified.ring.slice(0, 15).toReversed()), code: [] },
  ])
})

test('an area within the limits is left as it is', () => {
  expect(fitArea([TRIANGLE, SANTIAGO], WEA_LIMITS)).toEqual({ shapes: [TRIANGLE, SANTIAGO] })
})

test('whatever the shapes, what is broadcast keeps to the limits and covers them', () => {
  const offset = fc.integer({ min: -200, max: 200 }).map((n) => n / 100)
  const radii = fc.array(
    fc.integer({ min: 1, max: 500 }).map((n) => n / 1000),
    { minLength: 3, maxLength: 150, size: 'max' },
  )
  const shapesAround = ([x, y]) => {
    const center = fc.tuple(offset, offset).map(([dx, dy]) => [x + dx, y + dy])
    const scribble = fc
      .array(center, { minLength: 3, maxLength: 40, size: 'max' })
      .map((ring) => ({ type: 'polygon', ring }))
    const circle = center.map((each) => ({ type: 'circle', center: each, radiusKm: 20 }))
    return fc.array(
      fc.oneof(
        fc.tuple(center, radii).map((each) => star(...each)),
        scribble,
        circle,
      ),
      { minLength: 1, maxLength: 14, size: 'max' },
    )
  }
  fc.assert(
    fc.property(
      fc.constantFrom([-118, 34], [180, -17], [20, 70]).chain(shapesAround),
      fc.constantFrom(WEA_LIMITS, GAD_LIMITS),
      (shapes, limits) => void expectCovered(shapes, limits),
    ),
    { numRuns: 80 },
  )
})

test('the overshoot of a disc is near that of the regular polygon around it', () => {
  const { overshoot } = expectCovered([star([0, 0], Array(720).fill(0.5))], GAD_LIMITS)
  // Fifteen equal sides add 1.5% and stray by 2.2% of the radius of 55.6 km. No fifteen sides do better.
  // Merging sides may leave one twice as long, which strays four times as far.
  expect(overshoot).toMatchObject({ pointsBefore: 721, pointsAfter: 16 })
  expect(overshoot.addedPercent).toSatisfy((percent) => percent >= 1.5 && percent < 2.2)
  expect(overshoot.farthestM).toSatisfy((metres) => metres >= 1230 && metres < 4 * 1230)
})

test('an outline that may fall short by a margin is widened by it', () => {
  const justSouth = [13.5, 52.5 - 0.95 / 111.2]
  const covered = (shape) =>
    coverageOf({ type: 'polygon', ring: fitArea([shape], WEA_LIMITS).shapes[0].ring })(justSouth)
  expect([covered(TRIANGLE), covered({ ...TRIANGLE, marginKm: 1 })]).toEqual([false, true])
})

test('a bay stays outside when there are points enough to go round it', () => {
  const radii = Array.from({ length: 600 }, (_, at) => (at < 150 ? 0.1 : 0.5))
  const [shape] = expectCovered([star([10, 45], radii)], WEA_LIMITS).shapes
  expect(coverageOf(shape)([10.15, 45.15])).toBe(false)
})

test.for(['bf-anam/wmo-bf-signed.xml', 'pt-anepc/example.xml', 'tg-anamet/wmo-tg-signed.xml'])(
  'the real area of %s stays covered',
  (file, context) => {
    needsShared(context)
    const { area } = fromDocument(readDocument(readFileSync(shared(`cap/real/${file}`))).document).info[0]
    expect(expectCovered(area, WEA_LIMITS).overshoot.pointsBefore).toBeGreaterThan(1000)
  },
)
