import { z } from 'zod'
import { KM_PER_DEGREE, KM_PER_MILE, longitudeNear, type Position } from '../../../core/geo/position.ts'
import type { Shape } from '../../../core/geo/shape.ts'
import { parseOrRefuse, Refusal } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import {
  CONTAINERS,
  type Distances,
  findSubstance,
  nearSubstances,
  type Substance,
} from '../../catalog/substance.ts'
import { type Condition, HERE } from '../../model/directory.ts'
import type { FactValue, HazardEvent } from '../../model/event.ts'
import { isDaylight } from './daylight.ts'

/** The guidebook's bounds of a moderate wind. */
const MODERATE_KMH = { from: 10, to: 20 }
/** The guidebook prints "11.0+" for this and anything beyond. */
const OPEN_ENDED_KM = 11
const FEET_PER_METRE = 1 / 0.3048
/** Guide 111, for cargo that is not identified: a circle, wider if a tank is in a fire, and no downwind distance. */
const UNIDENTIFIED = {
  guide: 111,
  spill: { isolateM: 100, isolateFeet: 330 },
  fire: { isolateM: 800, isolateFeet: 2640 },
}
/** Closer than this to the line of the wind, a position cannot tell on which side of it a building is. A guess. */
const ON_THE_LINE_KM = 0.01

const spillFacts = z.object({
  substance: z.union([z.string(), z.number()], 'must be a name or a UN number'),
  size: z.enum(['small', 'large'], 'must be small (up to 208 litres) or large'),
  container: z.enum(CONTAINERS).optional(),
  fire: z.enum(['yes', 'no']).optional(),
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
  zones: Partial<Record<(typeof SPILL_ZONES)[number], Shape>>
  facts: Record<string, FactValue>
  warnings: string[]
  /** Why a person must look first. */
  doubt?: string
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
  const distances = substance && distancesFor(substance, given, place, warnings)
  if (!distances) return unidentified(position, given, substance ? [] : substances)
  if (given.fire === 'yes')
    warnings.push(
      `These distances do not allow for the fire. See Guide ${substance.guide} for how far to evacuate.`,
    )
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

/** A misspelt gas would get a far smaller zone than its own, so only a substance that is called unknown needs no look. */
function unidentified(center: Position, given: SpillFacts, substances: Substance[]): Spill {
  const wanted = String(given.substance).trim()
  const isNamed = !/^(unknown|unidentified|not known)?$/i.test(wanted)
  const distances = UNIDENTIFIED[given.fire === 'yes' ? 'fire' : 'spill']
  const near = new Intl.ListFormat('en', { type: 'disjunction' }).format(nearSubstances(substances, wanted))
  const ifBurning =
    given.fire === 'yes'
      ? ''
      : ` If a tank is in a fire, set "fire" to yes, for ${UNIDENTIFIED.fire.isolateM} m.`
  return {
    zones: { isolation: { type: 'circle', center, radiusKm: distances.isolateM / 1000 } },
    facts: {
      substance: isNamed && !/^(un)?\s*\d+$/i.test(wanted) ? wanted.toLowerCase() : 'unknown substance',
      guide: UNIDENTIFIED.guide,
      windFrom: given.windFrom,
      ...distances,
    },
    warnings: [
      `This uses Guide ${UNIDENTIFIED.guide} of the Emergency Response Guidebook, for unidentified cargo: at least ${distances.isolateM} m in all directions. Nobody downwind of that is warned, and a toxic gas can reach kilometres.${ifBurning}`,
    ],
    doubt: isNamed
      ? `No distances are known for a ${given.size} spill of ${quoted(wanted)}. ${near && `Is it ${near}? `}An admin can add a table with "tocsin substance save".`
      : undefined,
  }
}

/** The bearing across the wind that leads from a site away from the spill. Undefined where either way does. */
export function wayOut(
  [longitude, latitude]: Position,
  windFrom: number,
  site: Position,
): number | undefined {
  const eastKm =
    (longitudeNear(site[0], longitude) - longitude) * KM_PER_DEGREE * Math.cos((latitude * Math.PI) / 180)
  const northKm = (site[1] - latitude) * KM_PER_DEGREE
  const across = ((windFrom + 90) * Math.PI) / 180
  const asideKm = eastKm * Math.sin(across) + northKm * Math.cos(across)
  return Math.abs(asideKm) < ON_THE_LINE_KM ? undefined : (windFrom + (asideKm > 0 ? 90 : 270)) % 360
}

/** What is not known is taken at its worst, and said. */
function distancesFor(
  substance: Substance,
  given: SpillFacts,
  place: string,
  warnings: string[],
): Distances | undefined {
  const { containers } = substance
  if (given.size === 'small' || !containers) return substance[given.size]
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
