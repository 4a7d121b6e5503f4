import { type Alert, addresseesOf } from '../../../core/cap/alert.ts'
import { distanceKm, type Position } from '../../../core/geo/position.ts'
import { contourRings, REGION_MMI, regionOf } from '../../../core/geo/shakemap.ts'
import { outlineOf, type Shape } from '../../../core/geo/shape.ts'
import type { AdminArea } from '../../api/index.ts'
import { PUBLIC } from '../../catalog/catalog.ts'
import type { Directory } from '../../directory/directory.ts'
import type { Test } from '../../model/action.ts'
import { isLocated, type Located, type Organization } from '../../model/directory.ts'
import type { Knowledge } from '../policy/knowledge.ts'
import { type Situation, type Zone, zoneOf } from '../policy/situation.ts'

/** One place where a person may be, or one area that they want to hear about. */
export interface PersonSite {
  number: number
  category: string
  timeZone?: string
  position?: Position
  interest?: AdminArea
}

export type Site = Organization | PersonSite

const COMPARISONS = {
  '<': (a: number, b: number) => a < b,
  '=<': (a: number, b: number) => a <= b,
  '>': (a: number, b: number) => a > b,
  '>=': (a: number, b: number) => a >= b,
}

/** Whom an alert may reach at all. A Private one names them by id. */
export function addressees(alert: Alert, directory: Directory): Located[] {
  const named = addresseesOf(alert)
  const ids = new Set(named)
  return named ? directory.located.filter(({ id }) => ids.has(id)) : directory.located
}

/** Home, work, recent device positions and areas of interest. Each person's sites lie together. */
export function personSites({ roster, devices, directory }: Knowledge): PersonSite[] {
  const located = Map.groupBy(
    devices.filter(({ position }) => position),
    ({ user }) => user,
  )
  const sites: PersonSite[] = []
  for (const { number, id, category = PUBLIC, timeZone, home, work, areas } of roster.people) {
    const own = located.get(id)
    if (!home && !work && !own && !areas?.length) continue
    for (const position of [home, work, ...(own ?? []).map((device) => device.position)]) {
      if (position) sites.push({ number, category, timeZone, position })
    }
    for (const interest of (areas ?? []).flatMap((code) => directory.areas.find(code))) {
      sites.push({ number, category, timeZone, interest })
    }
  }
  return sites
}

/** Runs a rule's look-ups for one event, and remembers what several rules would ask again. */
export class SiteTests {
  readonly #situation: Situation
  readonly #touched = new Map<Zone, Map<string, boolean>>()
  readonly #grounds = new Map<string, Zone[] | undefined>()

  /** By organization number. Below zero is "not measured yet", and NaN "off the map". */
  readonly #intensities: Float64Array

  constructor(situation: Situation) {
    this.#situation = situation
    this.#intensities = new Float64Array(1 + (situation.directory.all.at(-1)?.number ?? 0)).fill(-1)
  }

  predicate(test: Test): (site: Site) => boolean {
    switch (test[0]) {
      case 'always':
        return () => true
      case 'not': {
        const holds = this.predicate(test[1])
        return (site) => !holds(site)
      }
      case 'type':
        return (site) => 'type' in site && site.type === test[1]
      case 'category':
        return (site) => 'category' in site && site.category === test[1]
      case 'listed': {
        const ids = new Set(test[1])
        return (site) => 'id' in site && ids.has(site.id)
      }
      default: {
        const holds = this.#atPosition(test)
        return (site) => {
          if (site.position) return holds(site.position, site)
          // To follow a county is not to stand in its plume, so an interest counts only for the event's areas.
          return test[0] === 'area' && this.#situation.areas.some((zone) => this.isIn(zone, site))
        }
      }
    }
  }

  isIn(zone: Zone, site: Site): boolean {
    if (site.position) return zone.covers(site.position, site)
    if (!('interest' in site) || !site.interest) return false
    const known = this.#touched.get(zone) ?? new Map<string, boolean>()
    const touches = known.get(site.interest.code) ?? this.#overlaps(zone, site.interest)
    this.#touched.set(zone, known.set(site.interest.code, touches))
    return touches
  }

  /** Whether the zone was given as areas that all lie within this one. */
  isPartOf({ codes }: Zone, interest: AdminArea): boolean {
    return codes.length > 0 && codes.every((code) => this.#lineage(code).includes(interest.code))
  }

  /** The ground on which a test holds, if it can be drawn. */
  groundOf(test: Test): Zone[] | undefined {
    const key = test.join()
    if (!this.#grounds.has(key)) this.#grounds.set(key, this.#draw(test))
    return this.#grounds.get(key)
  }

  #draw(test: Test): Zone[] | undefined {
    const { areas, zones, event } = this.#situation
    if (test[0] === 'area') return areas
    if (test[0] === 'zone') return [zones.get(test[1]) ?? []].flat()
    if (test[0] === 'region' && test[1] === 'red') return this.#shaken(REGION_MMI.red)
    if (test[0] !== 'compare') return undefined
    const [, measure, operator, limit] = test
    if (measure === 'intensity') return operator.startsWith('>') ? this.#shaken(limit) : undefined
    if (!operator.endsWith('<')) return undefined
    return event.position ? [zoneOf([{ type: 'circle', center: event.position, radiusKm: limit }])] : []
  }

  #shaken(mmi: number): Zone[] {
    const { event, contours } = this.#situation
    const shapes = event.shakeMap
      ? contourRings(event.shakeMap, mmi).map((ring): Shape => ({ type: 'polygon', ring }))
      : contours.filter((contour) => contour.mmi >= mmi).flatMap((contour) => contour.shapes)
    return shapes.length > 0 ? [zoneOf(shapes)] : []
  }

  #atPosition(test: Test): (position: Position, site: Site) => boolean {
    const { event, directory } = this.#situation
    if (test[0] === 'within') {
      const places = directory.indexOf(test[1])
      return (position, site) =>
        places.nearest('id' in site && isLocated(site) ? site : { position }, 1, test[2]).length > 0
    }
    if (test[0] === 'region') {
      return (position, site) => {
        const mmi = this.#intensityOf(position, site)
        return !Number.isNaN(mmi) && regionOf(mmi) === test[1]
      }
    }
    if (test[0] === 'compare') {
      const [, measure, operator, limit] = test
      const holds = COMPARISONS[operator]
      if (measure === 'intensity') return (position, site) => holds(this.#intensityOf(position, site), limit)
      return (position) => event.position !== undefined && holds(distanceKm(event.position, position), limit)
    }
    const ground = this.groundOf(test) ?? []
    return (position, site) => ground.some(({ covers }) => covers(position, site))
  }

  #intensityOf(position: Position, site: Site): number {
    const known = 'id' in site ? (this.#intensities[site.number] ?? -1) : -1
    if (known !== -1) return known
    const mmi = this.#situation.intensityAt(position) ?? Number.NaN
    if ('id' in site) this.#intensities[site.number] = mmi
    return mmi
  }

  #lineage(code: string): string[] {
    return this.#situation.directory.areas.lineage(code).map((area) => area.code)
  }

  /** Named areas are compared by name, since neighbours share their border's points. */
  #overlaps(zone: Zone, interest: AdminArea): boolean {
    if (zone.codes.length > 0) {
      const own = this.#lineage(interest.code)
      return zone.codes.some((code) => own.includes(code) || this.#lineage(code).includes(interest.code))
    }
    const { areas } = this.#situation.directory
    return (
      zone.shapes.flatMap(outlineOf).some((point) => areas.contains(interest, point)) ||
      areas
        .shapesOf(interest)
        .flatMap(outlineOf)
        .some((point) => zone.covers(point))
    )
  }
}
