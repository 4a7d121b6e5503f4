// The US National Weather Service's zones, which keep to a state but not to its counties.

import { boxOf } from '../../../core/geo/plane.ts'
import type { Position } from '../../../core/geo/position.ts'
import { coverageOf } from '../../../core/geo/shape.ts'
import type { AreaRecord } from './record.ts'
import { usCodesOf } from './united-states.ts'

/** A zone is probed at this many points along each side of its box. A guess that finds a share of half a percent. */
const PROBES = 24
const MAX_RINGS = 50

/** "CAZ041" for itself, for the shapefiles' "CA041" and for the API's address of the zone. */
export function ugcOf(text: string): string | undefined {
  const [, state, kind, number] = /(?:^|\/)([A-Z]{2})([CZ]?)(\d{3})$/.exec(text.toUpperCase()) ?? []
  return number && `${state}${kind || 'Z'}${number}`
}

/** Undefined for a marine zone, and for any other code. */
export function stateOfZone(code: string): string | undefined {
  const [, postal] = /^UGC:([A-Z]{2})[CZ]\d{3}$/.exec(code) ?? []
  return postal && usCodesOf('UGC', `${postal}ZALL`)[0]
}

/** The counties that a zone's outline reaches into. `countiesAt` may name two for a point beside their border. */
export function countiesUnder(zone: AreaRecord, countiesAt: (position: Position) => string[]): string[] {
  const rings = zone.rings.toSorted((a, b) => b.length - a.length).slice(0, MAX_RINGS)
  const found = rings.flatMap((ring) => probesIn(ring).map(countiesAt))
  const sure = found.filter((counties) => counties.length === 1)
  return [...new Set((sure.length > 0 ? sure : found).flat())]
}

function probesIn(ring: Position[]): Position[] {
  const [west, south, east, north] = boxOf(ring)
  const steps = Array.from({ length: PROBES }, (_, at) => (at + 0.5) / PROBES)
  return steps
    .flatMap((x) => steps.map((y): Position => [west + x * (east - west), south + y * (north - south)]))
    .filter(coverageOf({ type: 'polygon', ring }))
}
