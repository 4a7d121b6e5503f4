import { expect, test } from 'vitest'
import { isCovered, overlaps, without } from '../../../core/geo/cut.ts'
import { coverageOf } from '../../../core/geo/shape.ts'

const box = (west, south, east, north) => ({
  type: 'polygon',
  ring: [
    [west, south],
    [east, south],
    [east, north],
    [west, north],
    [west, south],
  ],
})
const covers = (shapes, position) => shapes.some((shape) => coverageOf(shape)(position))

test('a shape that loses its middle is split, since a broadcast cannot draw a hole', () => {
  const left = without(box(0, 0, 3, 3), [box(1, 1, 2, 2)])
  expect(left).toHaveLength(2)
  expect(
    [
      [0.5, 1.5],
      [1.4, 0.5],
      [2.5, 1.5],
      [1.4, 1.5],
    ].map((each) => covers(left, each)),
  ).toEqual([true, true, true, false])
})

test('a shape is covered by several together, and not while a gap is left between them', () => {
  expect(isCovered(box(0, 0, 2, 1), [box(-1, -1, 1, 2), box(1, -1, 3, 2)])).toBe(true)
  expect(isCovered(box(0, 0, 2, 1), [box(-1, -1, 1, 2), box(1.001, -1, 3, 2)])).toBe(false)
})

test('a shared edge is no overlap, and leaves a shape as it was', () => {
  expect([overlaps(box(0, 0, 1, 1), box(1, 0, 2, 1)), overlaps(box(0, 0, 1, 1), box(0.9, 0, 2, 1))]).toEqual([
    false,
    true,
  ])
  expect(without(box(0, 0, 1, 1), [box(1, 0, 2, 1)])).toEqual([box(0, 0, 1, 1)])
})

test('a shape is cut across the antimeridian', () => {
  const left = without(box(179, 0, -179, 1), [box(-179.5, -1, -178, 2)])
  expect(
    [
      [179.5, 0.5],
      [-179.8, 0.5],
      [-179.2, 0.5],
    ].map((each) => covers(left, each)),
  ).toEqual([true, true, false])
})
