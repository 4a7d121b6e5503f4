// The two binary forms of an area. Shapes must be within the form's limits: see fit-area.ts.

import { concat } from '../bytes.ts'
import { signedArea } from '../geo/plane.ts'
import type { Position } from '../geo/position.ts'
import { outlineOf, type Shape } from '../geo/shape.ts'
import { BitWriter } from '../mxml/coding.ts'
import { Refusal } from '../refusal.ts'
import { cornersOf, GAD_LIMITS, WEA_LIMITS } from './fit-area.ts'

const [POLYGON_TAG, CIRCLE_TAG] = [2, 3]
const [GAD_CIRCLE, GAD_POLYGON] = [0x10, 0x50]

function wrapped(value: number, range: number): number {
  return ((value % range) + range) % range
}

function checkCorners(corners: Position[], most: number): Position[] {
  if (corners.length >= 3 && corners.length <= most) return corners
  throw new Refusal(`a polygon has ${corners.length} corners, where 3 to ${most} can be coded`)
}

/** Warning area coordinates (ATIS-0700041), by which a phone decides for itself whether it is inside. */
export function warningAreaCoordinates(shapes: Shape[]): Uint8Array {
  return concat(
    shapes.map((shape) => {
      const writer = new BitWriter()
      const circle = shape.type === 'circle'
      const positions = circle ? [shape.center] : checkCorners(cornersOf(shape.ring), WEA_LIMITS.corners)
      writer.uint(circle ? CIRCLE_TAG : POLYGON_TAG, 4)
      writer.uint(circle ? 10 : 2 + Math.ceil((44 * positions.length) / 8), 10)
      writer.uint(0, 2)
      for (const [longitude, latitude] of positions) {
        writer.uint(Math.min(Math.floor(((latitude + 90) / 180) * 2 ** 22), 2 ** 22 - 1), 22)
        writer.uint(wrapped(Math.floor(((longitude + 180) / 360) * 2 ** 22), 2 ** 22), 22)
      }
      if (circle)
        writer.uint(radiusStep(Math.max(1, Math.ceil(shape.radiusKm * 64)), 2 ** 20, shape.radiusKm), 20)
      return writer.finish()
    }),
  )
}

/** A geographical area description (TS 23.032). A radius is rounded up, and a polygon runs clockwise. */
export function areaDescription(shape: Shape): Uint8Array {
  if (shape.type === 'circle') {
    const step = Math.ceil(Math.log(shape.radiusKm * 100 + 1) / Math.log(1.1))
    return Uint8Array.of(GAD_CIRCLE, ...gadPoint(shape.center), radiusStep(step, 128, shape.radiusKm))
  }
  const corners = checkCorners(cornersOf(outlineOf(shape)), GAD_LIMITS.corners)
  const clockwise = signedArea(corners) > 0 ? corners.toReversed() : corners
  return concat([Uint8Array.of(GAD_POLYGON | corners.length), ...clockwise.map(gadPoint)])
}

function radiusStep(step: number, steps: number, radiusKm: number): number {
  if (step < steps) return step
  throw new Refusal(`a circle of ${radiusKm} km is too large to code. Give the area as a polygon.`)
}

function gadPoint([longitude, latitude]: Position): Uint8Array {
  const writer = new BitWriter()
  writer.uint(Number(latitude < 0), 1)
  writer.uint(Math.min(Math.floor((Math.abs(latitude) * 2 ** 23) / 90), 2 ** 23 - 1), 23)
  writer.uint(wrapped(Math.floor((longitude * 2 ** 24) / 360), 2 ** 24), 24)
  return writer.finish()
}
