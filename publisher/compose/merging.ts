import { PointIndex } from '../../core/geo/point-index.ts'
import { roundPosition } from '../../core/geo/position.ts'
import { intensityAt, REGION_MMI } from '../../core/geo/shakemap.ts'
import { Refusal } from '../../core/refusal.ts'
import { shorten } from '../../core/text/plain.ts'
import type { Detail, Place } from '../../core/wire/bundle.ts'
import { type Directory, isLocated, type Located, type Organization } from '../directory/directory.ts'
import type { HazardEvent } from '../intake/event.ts'

const NEAREST = 3
const MAX_PLANTS = 5
/** The distance in the PWS paper's rule on chemical plants. */
const PLANT_KM = 5

interface MergingFunction {
  title: string
  /** Does the work that all recipients share, and returns the part that is each one's own. */
  prepare(event: HazardEvent, directory: Directory): (recipient: Organization) => Place[]
}

const MERGING_FUNCTIONS = new Map<string, MergingFunction>([
  ['nearbyshelters', { title: 'Nearest shelters', prepare: nearestOutsideRed('shelter') }],
  ['nearbyhospitals', { title: 'Nearest hospitals', prepare: nearestOutsideRed('hospital') }],
  ['chemicalnearby', { title: 'Chemical facilities near you', prepare: chemicalPlants }],
  ['schoollist', { title: 'Your schools in the red region', prepare: partsInRed }],
])

/** Makes the tailoring for one event: given a rule's merging functions, the details for each recipient. */
export function mergerFor(
  event: HazardEvent,
  directory: Directory,
): (names: string[], rule: string) => (recipient: Organization) => Detail[] {
  const prepared = new Map<string, (recipient: Organization) => Place[]>()
  return (names, rule) => {
    const lists = names
      .filter((name) => name !== 'none')
      .map((kind) => {
        const merging = MERGING_FUNCTIONS.get(kind)
        if (!merging) {
          const known = [...MERGING_FUNCTIONS.keys()].join(', ')
          throw new Refusal(`${rule}: there is no merging function "${kind}". There are: ${known}, none`)
        }
        const placesFor = prepared.get(kind) ?? merging.prepare(event, directory)
        prepared.set(kind, placesFor)
        return { kind, title: merging.title, placesFor }
      })
    return (recipient) =>
      lists.map(({ kind, title, placesFor }) => ({ kind, title, places: placesFor(recipient) }))
  }
}

function mmiAt({ shakeMap }: HazardEvent, { position }: Located): number {
  return (shakeMap && intensityAt(shakeMap, position)) ?? 0
}

function nearestOutsideRed(type: string): MergingFunction['prepare'] {
  return (event, directory) => {
    const safe = directory.ofType(type).filter((place) => mmiAt(event, place) < REGION_MMI.red)
    return nearestOf(new PointIndex(safe), NEAREST, Infinity)
  }
}

function chemicalPlants(_: HazardEvent, directory: Directory): (recipient: Organization) => Place[] {
  return nearestOf(directory.indexOf('chemicalplant'), MAX_PLANTS, PLANT_KM)
}

function partsInRed(event: HazardEvent, directory: Directory): (recipient: Organization) => Place[] {
  return (recipient) =>
    directory
      .partsOf(recipient)
      .filter(isLocated)
      .map((part) => ({ part, mmi: mmiAt(event, part) }))
      .filter(({ mmi }) => mmi >= REGION_MMI.red)
      .sort((a, b) => b.mmi - a.mmi)
      .map(({ part, mmi }) => ({ ...placeOf(part), note: `intensity ${mmi.toFixed(1)}` }))
}

function nearestOf(index: PointIndex<Located>, count: number, maxKm: number): (to: Organization) => Place[] {
  return (to) =>
    (isLocated(to) ? index.nearest(to, count, maxKm) : []).map(({ item, distanceKm }) => ({
      ...placeOf(item),
      distanceKm: Math.round(distanceKm * 1000) / 1000,
    }))
}

function placeOf({ id, name, address, position, chemicals }: Located): Place {
  const note = chemicals.length > 0 ? shorten(chemicals.join('; '), 400) : undefined
  return { id, name, address, note, position: roundPosition(position) }
}
