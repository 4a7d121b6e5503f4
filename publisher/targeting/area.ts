import type { Alert, Info } from '../../core/cap/alert.ts'
import { parsePolygon, shapesOf } from '../../core/cap/shapes.ts'
import type { Position } from '../../core/geo/position.ts'
import { coverageOf } from '../../core/geo/shape.ts'
import type { Directory, Located, Organization } from '../directory/directory.ts'

export interface AreaTarget {
  infos: Info[]
  organizations: Organization[]
}

/** Whom an alert may reach at all. A Private one names them by id, in quotes where an id has spaces. */
export function addressees({ scope, addresses = '' }: Alert, directory: Directory): Located[] {
  if (scope !== 'Private') return directory.located
  const ids = new Set(Array.from(addresses.matchAll(/"([^"]*)"|\S+/g), ([bare, quoted]) => quoted ?? bare))
  return directory.located.filter(({ id }) => ids.has(id))
}

/** Groups the organizations by which of an alert's `info` blocks cover them, so that each gets one message. */
export function targetByArea(infos: Info[], candidates: Located[]): AreaTarget[] {
  const tests = infos.map(coverageOfInfo)
  const targets = new Map<string, AreaTarget>()
  for (const organization of candidates) {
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
