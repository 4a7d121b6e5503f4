import { shapesOf } from '../../core/cap/shapes.ts'
import { roundPosition } from '../../core/geo/position.ts'
import { contourRings, REGION_MMI } from '../../core/geo/shakemap.ts'
import { outlineOf } from '../../core/geo/shape.ts'
import type { HazardMap } from '../../core/wire/bundle.ts'
import type { HazardEvent } from '../intake/event.ts'

/** The event as outlines, in drawing order. It travels once, and each client draws its own view. */
export function drawHazardMap({ shakeMap, alert, position }: HazardEvent): HazardMap {
  const regions: HazardMap['regions'] = []
  for (const level of ['yellow', 'red'] as const) {
    if (shakeMap) regions.push({ level, rings: contourRings(shakeMap, REGION_MMI[level]) })
  }
  const shapes = (alert?.info ?? [])
    .flatMap((info) => info.area)
    .flatMap((area) => shapesOf(area, area.areaDesc))
  // Each language of an alert repeats its shapes.
  for (const shape of new Map(shapes.map((each) => [JSON.stringify(each), each])).values()) {
    regions.push({ level: 'area', rings: [outlineOf(shape)] })
  }
  return {
    epicenter: position,
    regions: regions.map(({ level, rings }) => ({
      level,
      rings: rings.map((ring) => ring.map(roundPosition)),
    })),
  }
}
