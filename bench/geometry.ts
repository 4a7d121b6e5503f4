// The geometry that is our own, beside what Turf offers for it, on the real polygons. Times are of the processor.
// Usage: node bench/geometry.ts   (needs the real files in $TOCSIN_SHARED, by default ../shared)

import { globSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { kinks } from '@turf/kinks'
import { pointToLineDistance } from '@turf/point-to-line-distance'
import { simplify } from '@turf/simplify'
import { readShape } from '../core/cap/shapes.ts'
import { fitArea, WEA_LIMITS } from '../core/cbs/fit-area.ts'
import { gridFromContours } from '../core/geo/contours.ts'
import { boxOf, distanceToRing, insideOf, planeAt } from '../core/geo/plane.ts'
import type { Position } from '../core/geo/position.ts'
import { coverageOf } from '../core/geo/shape.ts'
import { untangle } from '../core/geo/untangle.ts'

const DATA = join(process.env.TOCSIN_SHARED ?? '../shared', 'data')
const QUICK_MS = 500

const texts = globSync(join(DATA, 'cap/real/**/*.xml')).flatMap((path) =>
  Array.from(readFileSync(path, 'utf8').matchAll(/<(?:\w+:)?polygon>([^<]+)</g), ([, text = '']) =>
    text.trim(),
  ),
)
const rings = [...new Set(texts)].flatMap((text) => {
  const shape = readShape('polygon', text)
  return 'ring' in shape ? [shape.ring] : []
})
const lineOf = (coordinates: Position[]) => ({ type: 'LineString' as const, coordinates })

/** Quick work is repeated until it can be timed. */
function processorMs(work: () => unknown): number {
  const before = process.cpuUsage()
  for (let rounds = 1; ; rounds++) {
    work()
    const { user, system } = process.cpuUsage(before)
    if (user + system > 1000 * QUICK_MS) return (user + system) / 1000 / rounds
  }
}

function compare(name: string, ours: () => unknown, theirs: () => unknown): void {
  const [oursMs, theirsMs] = [processorMs(ours), processorMs(theirs)]
  console.log(`${name}: ours ${oursMs.toFixed(1)} ms, Turf ${(theirsMs / oursMs).toFixed(0)} times as long`)
}

console.log(`${rings.length} polygons with ${rings.flat().length} points`)

const flat = rings.map((ring) => ring.flat())
compare(
  'Finding where a ring crosses itself',
  () => flat.map(untangle),
  () => rings.map((ring) => kinks(lineOf(ring))),
)

const outside = (ring: Position[]): Position => boxOf(ring).slice(0, 2) as Position
compare(
  'Distance to an outline',
  () => rings.map((ring) => distanceToRing([0, 0], ring.map(planeAt(outside(ring)).toPoint))),
  () => rings.map((ring) => pointToLineDistance(outside(ring), lineOf(ring), { method: 'planar' })),
)

const { features } = JSON.parse(
  readFileSync(join(DATA, 'shakemap/napa-2014-v4pre/cont_MMI.json'), 'utf8'),
) as {
  features: { properties: { value: number }; geometry: { coordinates: Position[][] } }[]
}
const contours = features.map(({ properties, geometry }) => ({
  mmi: properties.value,
  lines: geometry.coordinates,
}))
const grid = gridFromContours(contours)
compare(
  'Filling contours into a grid',
  () => gridFromContours(contours),
  () => {
    for (const inside of contours.flatMap(({ lines }) => lines.map(insideOf)))
      for (let at = 0; at < grid.mmi.length; at++)
        inside([
          grid.west + (at % grid.columns) * grid.stepLongitude,
          grid.north - Math.floor(at / grid.columns) * grid.stepLatitude,
        ])
  },
)

function simplified(ring: Position[], tolerance = 1e-6): Position[] {
  const { coordinates } = simplify(lineOf(ring), { tolerance, highQuality: true })
  return coordinates.length <= WEA_LIMITS.points ? coordinates : simplified(ring, 1.5 * tolerance)
}

const large = rings.filter(({ length }) => length > WEA_LIMITS.points)
const ways = {
  ours: (ring: Position[]) => fitArea([{ type: 'polygon', ring }], WEA_LIMITS).shapes.map(coverageOf),
  Turf: (ring: Position[]) => [coverageOf({ type: 'polygon', ring: simplified(ring) })],
}
for (const [name, fit] of Object.entries(ways)) {
  const lost = large.flatMap((ring) => {
    const tests = fit(ring)
    return ring.filter((point) => !tests.some((covers) => covers(point)))
  })
  console.log(
    `Fitting ${large.length} polygons to a broadcast: ${name} leaves out ${lost.length} of ${large.flat().length} corners`,
  )
}
