import { roundPosition } from '../../../core/geo/position.ts'
import { contourRings, REGION_MMI } from '../../../core/geo/shakemap.ts'
import { outlineOf } from '../../../core/geo/shape.ts'
import type { HazardMap } from '../../../core/wire/bundle.ts'
import type { Situation } from '../policy/situation.ts'

/** The event as outlines, in drawing order. It travels once, and each client draws its own view. */
export function drawHazardMap({ event, facts, areas, zones, contours }: Situation): HazardMap {
  const { shakeMap, position } = event
  const regions: HazardMap['regions'] = []
  for (const [level, name] of [
    ['yellow', 'downwind'],
    ['red', 'isolation'],
  ] as const) {
    if (shakeMap) regions.push({ level, rings: contourRings(shakeMap, REGION_MMI[level]) })
    const shaken = contours.filter(({ mmi }) => mmi >= REGION_MMI[level])
    const outermost = Math.min(...shaken.map(({ mmi }) => mmi))
    const shapes = shaken.filter(({ mmi }) => mmi === outermost).flatMap((contour) => contour.shapes)
    for (const shape of [...shapes, ...(zones.get(name)?.shapes ?? [])]) {
      regions.push({ level, rings: [outlineOf(shape)] })
    }
  }
  // Each language of an alert repeats its shapes.
  const shapes = contours.length > 0 ? [] : areas.flatMap((area) => area.shapes)
  for (const shape of new Map(shapes.map((each) => [JSON.stringify(each), each])).values()) {
    regions.push({ level: 'area', rings: [outlineOf(shape)] })
  }
  return {
    epicenter: position,
    isEarthquake: event.hazard === 'earthquake' || shakeMap !== undefined || contours.length > 0,
    ...(typeof facts.windFrom === 'number' && { windFrom: facts.windFrom }),
    regions: regions.map(({ level, rings }) => ({
      level,
      rings: rings.map((ring) => ring.map(roundPosition)),
    })),
  }
}
