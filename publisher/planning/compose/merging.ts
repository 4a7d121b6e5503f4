import { closestApproachKm, crossingOf } from '../../../core/geo/crossing.ts'
import { PointIndex } from '../../../core/geo/point-index.ts'
import { distanceKm, type Position, roundPosition } from '../../../core/geo/position.ts'
import { REGION_MMI } from '../../../core/geo/shakemap.ts'
import type { Shape } from '../../../core/geo/shape.ts'
import { Refusal } from '../../../core/refusal.ts'
import { shorten } from '../../../core/text/plain.ts'
import type { Place } from '../../../core/wire/bundle.ts'
import { isLocated, type Located, type Organization } from '../../model/directory.ts'
import type { Recipient } from '../../model/plan.ts'
import type { Situation } from '../policy/situation.ts'
import type { Target } from '../targeting/targeting.ts'

const NEAREST = 3
/** At a spill, the best ways are chosen from this many, and a kilometre in its zones counts as this many more. Guesses. */
const [CANDIDATES, GAS_PENALTY] = [15, 10]
/** A way straight past the leak counts as this much longer, which puts it behind any other. */
const LEAK_PENALTY_KM = 200
const MAX_PLANTS = 5
/** The distance in the PWS paper's rule on chemical plants. */
const PLANT_KM = 5

type Finder = (recipient: Organization) => { item: Located; distanceKm?: number; note?: string }[]

interface MergingFunction {
  title: string
  /** Does the work that all recipients share, and returns the part that is each one's own. */
  prepare(situation: Situation): Finder
}

const MERGING_FUNCTIONS = new Map<string, MergingFunction>([
  ['nearbyshelters', { title: 'Nearest shelters', prepare: nearestOpenAndSafe('shelter') }],
  ['nearbyhospitals', { title: 'Nearest hospitals', prepare: nearestOpenAndSafe('hospital') }],
  ['chemicalnearby', { title: 'Chemical facilities near you', prepare: chemicalPlants }],
  ['schoollist', { title: 'Your schools in the red region', prepare: partsInRed }],
])

export function findMerging(names: string[], rule: string): (MergingFunction & { kind: string })[] {
  return names
    .filter((name) => name !== 'none')
    .map((kind) => {
      const merging = MERGING_FUNCTIONS.get(kind)
      if (merging) return { ...merging, kind }
      const known = [...MERGING_FUNCTIONS.keys()].join(', ')
      throw new Refusal(`${rule}: there is no merging function "${kind}". There are: ${known}, none`)
    })
}

/** Each organization's own lists, by its number, and the places that they name. */
export function tailor(
  targets: Target[],
  situation: Situation,
): { lists: Map<number, Recipient['lists']>; places: Place[] } {
  const merger = new Merger(situation)
  const lists = new Map<number, Recipient['lists']>()
  for (const { action, organizations } of targets) {
    const listsFor = merger.listsFor(action.extras, action.rule)
    const members = new Set(organizations)
    for (const each of situation.directory.all)
      if (members.has(each.number)) lists.set(each.number, listsFor(each))
  }
  return { lists, places: merger.places }
}

/** A place that many recipients are told of is kept once. */
class Merger {
  readonly places: Place[] = []
  readonly #situation: Situation
  readonly #finders = new Map<string, Finder>()
  readonly #indexes = new Map<string | number, number>()

  constructor(situation: Situation) {
    this.#situation = situation
  }

  listsFor(names: string[], rule: string): (recipient: Organization) => Recipient['lists'] {
    const lists = findMerging(names, rule).map(({ kind, title, prepare }) => {
      const find = this.#finders.get(kind) ?? prepare(this.#situation)
      this.#finders.set(kind, find)
      return { kind, title, find }
    })
    return (recipient) =>
      lists.map(({ kind, title, find }) => {
        const found = find(recipient)
        const places = found.map(({ item, note }) => this.#indexOf(item, note))
        if (found[0]?.distanceKm === undefined) return { kind, title, places }
        const distancesKm = found.map(({ distanceKm = 0 }) => Math.round(distanceKm * 1000) / 1000)
        return { kind, title, places, distancesKm }
      })
  }

  #indexOf({ number, id, name, address, position, chemicals }: Located, given?: string): number {
    const key = given ? `${number} ${given}` : number
    const known = this.#indexes.get(key)
    if (known !== undefined) return known
    const note = given ?? (chemicals.length > 0 ? shorten(chemicals.join('; '), 400) : undefined)
    this.#indexes.set(key, this.places.length)
    return this.places.push({ id, name, address, note, position: roundPosition(position) }) - 1
  }
}

function nearestOpenAndSafe(type: string): MergingFunction['prepare'] {
  return ({ directory, conditions, intensityAt, areas, zones }) => {
    const shut = conditions.filter(
      ({ name, value }) => (name === 'full' || name === 'closed') && value === true,
    )
    const unavailable = new Set(shut.map(({ subject }) => subject))
    const dangers = [...areas, ...zones.values()]
    const safe = directory
      .ofType(type)
      .filter(({ id }) => !unavailable.has(id))
      .filter(({ position }) => (intensityAt(position) ?? 0) < REGION_MMI.red)
      .filter(({ position }) => !dangers.some(({ covers }) => covers(position)))
    const index = new PointIndex(safe)
    const gas = [...zones.values()].flatMap(({ shapes }) => shapes)
    return gas.length > 0 ? clearestOf(index, gas) : nearestOf(index, NEAREST, Infinity)
  }
}

/** A hospital beyond the plume or the leak is no nearer than one that can be reached without passing them. */
function clearestOf(index: PointIndex<Located>, gas: Shape[]): Finder {
  const shareInGas = crossingOf(gas)
  const isolation = gas.find((shape) => shape.type === 'circle')
  /** From 0 for a way that leads no deeper into the isolation zone, to 1 for one over its centre. */
  const depthOf = (from: Position, to: Position): number => {
    if (!isolation) return 0
    const limitKm = Math.min(isolation.radiusKm, distanceKm(from, isolation.center))
    return Math.max(0, 1 - closestApproachKm(from, to, isolation.center) / limitKm) || 0
  }
  return (site) => {
    if (!isLocated(site)) return []
    const ways = index.nearest(site, CANDIDATES).map((way) => {
      const ends = [site.position, way.item.position] as const
      const cost =
        way.distanceKm * (1 + GAS_PENALTY * shareInGas(...ends)) + LEAK_PENALTY_KM * depthOf(...ends)
      return { ...way, cost }
    })
    return ways.sort((a, b) => a.cost - b.cost).slice(0, NEAREST)
  }
}

function chemicalPlants({ directory }: Situation): Finder {
  return nearestOf(directory.indexOf('chemicalplant'), MAX_PLANTS, PLANT_KM)
}

function partsInRed({ directory, intensityAt }: Situation): Finder {
  return (recipient) =>
    directory
      .partsOf(recipient)
      .filter(isLocated)
      .map((item) => ({ item, mmi: intensityAt(item.position) ?? 0 }))
      .filter(({ mmi }) => mmi >= REGION_MMI.red)
      .sort((a, b) => b.mmi - a.mmi)
      .map(({ item, mmi }) => ({ item, note: `intensity ${mmi.toFixed(1)}` }))
}

function nearestOf(index: PointIndex<Located>, count: number, maxKm: number): Finder {
  return (to) => (isLocated(to) ? index.nearest(to, count, maxKm) : [])
}
