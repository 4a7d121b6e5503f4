import type { Info } from '../../core/cap/alert.ts'
import { parsePolygon, shapesOf } from '../../core/cap/shapes.ts'
import type { Position } from '../../core/geo/position.ts'
import { coverageOf } from '../../core/geo/shape.ts'
import type { Directory, Organization } from '../directory/directory.ts'

export interface AreaTarget {
  infos: Info[]
  organizations: Organization[]
}

/** Groups the organizations by which of an alert's `info` blocks cover them, so that each gets one message. */
export function targetByArea(infos: Info[], directory: Directory): AreaTarget[] {
  const tests = infos.map(coverageOfInfo)
  const targets = new Map<string, AreaTarget>()
  for (const organization of directory.located) {
    const covering = tests.map((covers) => covers(organization.position))
    if (!covering.includes(true)) continue
    const key = covering.join()
    const target = targets.get(key) ?? { infos: infos.filter((_, at) => covering[at]), organizations: [] }
    target.organizations.push(organization)
    targets.set(key, target)
  }
  return [...targets.values()]
}

function coverageOfInfo(info: Info): (point: Position) => boolean {
  const areas = info.area.map((area) => ({
    shapes: shapesOf(area, area.areaDesc).map(coverageOf),
    // The German weather service cuts holes this way.
    holes: area.geocode
      .filter(({ valueName }) => valueName === 'EXCLUDE_POLYGON')
      .map(({ value }) => coverageOf(parsePolygon(value, area.areaDesc))),
  }))
  return (point) =>
    areas.some(
      ({ shapes, holes }) => shapes.some((covers) => covers(point)) && !holes.some((covers) => covers(point)),
    )
}
