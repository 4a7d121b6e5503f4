import { z } from 'zod'
import { KM_PER_DEGREE, KM_PER_MILE, longitudeNear, type Position } from '../../../core/geo/position.ts'
import type { Shape } from '../../../core/geo/shape.ts'
import { parseOrRefuse, Refusal } from '../../../core/refusal.ts'
import { CONTAINERS, type Distances, findSubstance, type Substance } from '../../catalog/substance.ts'
import { type Condition, HERE } from '../../model/directory.ts'
import type { FactValue, HazardEvent } from '../../model/event.ts'
import { isDaylight } from './daylight.ts'

/** The guidebook's bounds of a moderate wind. */
const MODERATE_KMH = { from: 10, to: 20 }
/** The guidebook prints "11.0+" for this and anything beyond. */
const OPEN_ENDED_KM = 11
const FEET_PER_METRE = 1 / 0.3048

const spillFacts = z.object({
  substance: z.union([z.string(), z.number()], 'must be a name or a UN number'),
  size: z.enum(['small', 'large'], 'must be small (up to 208 litres) or large'),
  container: z.enum(CONTAINERS).optional(),
  period: z.enum(['day', 'night']).optional(),
  windFrom: z
    .number(
      'is not known. Give the degrees that the wind comes from, as a fact or a condition, such as "tocsin condition set windFrom 225".',
    )
    .min(0)
    .max(360),
  windSpeed: z.number().min(0).optional(),
})

type SpillFacts = z.infer<typeof spillFacts>

export const SPILL_ZONES = ['isolation', 'downwind'] as const

export interface Spill {
  zones: Record<(typeof SPILL_ZONES)[number], Shape>
  facts: Record<string, FactValue>
  warnings: string[]
}

/** The initial isolation zone and the protective action zone of the Emergency Response Guidebook. */
export function assessSpill(
  event: HazardEvent,
  substances: Substance[],
  conditions: Condition[],
  nowMs: number,
): Spill {
  const place = `event ${event.id}`
  const { position, timeMs = nowMs } = event
  if (!position) throw new Refusal(`${place}: a spill needs its "latitude" and "longitude"`)
  const local = conditions.filter(({ subject, name }) => subject === HERE && name.startsWith('wind'))
  const known = { ...Object.fromEntries(local.map(({ name, value }) => [name, value])), ...event.facts }
  const given = parseOrRefuse(spillFacts, known, place)
  const substance = findSubstance(substances, String(given.substance), place)
  const period = given.period ?? (isDaylight(position, timeMs) ? 'day' : 'night')
  const warnings: string[] = []
  const distances = distancesFor(substance, given, place, warnings)
  const { isolateM } = distances
  const downwindKm = period === 'day' ? distances.dayKm : distances.nightKm
  if (downwindKm >= OPEN_ENDED_KM) warnings.push(`The gas may reach beyond ${downwindKm} km in some weather.`)
  return {
    zones: {
      isolation: { type: 'circle', center: position, radiusKm: isolateM / 1000 },
      downwind: downwindSquare(position, given.windFrom + 180, downwindKm),
    },
    facts: {
      substance: substance.name.toLowerCase(),
      unNumber: substance.id,
      guide: substance.guide,
      period,
      windFrom: given.windFrom,
      isolateM,
      downwindKm,
      // Rounded outwards, to the steps that the guidebook uses.
      isolateFeet: Math.ceil((isolateM * FEET_PER_METRE) / 100) * 100,
      downwindMiles: Math.ceil((downwindKm / KM_PER_MILE) * 10) / 10,
    },
    warnings,
  }
}

/** What is not known is taken at its worst, and said. */
function distancesFor(substance: Substance, given: SpillFacts, place: string, warnings: string[]): Distances {
  const { containers } = substance
  if (given.size === 'small' || !containers) {
    const distances = substance[given.size]
    if (distances) return distances
    throw new Refusal(`${place}: the table has no distances for a ${given.size} spill of ${substance.name}`)
  }
  const { container = 'rail', windSpeed = 0 } = given
  if (!given.container)
    warnings.push('The container is not given, so the distances are those of a rail tank car.')
  if (given.windSpeed === undefined)
    warnings.push('The wind speed is not known, so the distances are for low wind.')
  const row = containers[container]
  if (!row) {
    throw new Refusal(
      `${place}: for ${substance.name}, "container" is one of ${Object.keys(containers).join(', ')}`,
    )
  }
  const wind = windSpeed < MODERATE_KMH.from ? 0 : windSpeed <= MODERATE_KMH.to ? 1 : 2
  return { isolateM: row.isolateM, dayKm: row.dayKm[wind], nightKm: row.nightKm[wind] }
}

/** As long and as wide as the downwind distance, with the spill at the middle of its upwind side. */
function downwindSquare([longitude, latitude]: Position, bearingDegrees: number, sideKm: number): Shape {
  const bearing = (bearingDegrees * Math.PI) / 180
  const corner = (along: number, across: number): Position => {
    const eastKm = sideKm * (along * Math.sin(bearing) + across * Math.cos(bearing))
    const northKm = sideKm * (along * Math.cos(bearing) - across * Math.sin(bearing))
    const east = eastKm / KM_PER_DEGREE / Math.cos((latitude * Math.PI) / 180)
    return [longitudeNear(longitude + east, 0), latitude + northKm / KM_PER_DEGREE]
  }
  const ring = [corner(0, -0.5), corner(1, -0.5), corner(1, 0.5), corner(0, 0.5), corner(0, -0.5)]
  return { type: 'polygon', ring }
}
