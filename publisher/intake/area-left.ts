import type { Area, NamedValue } from '../../core/cap/alert.ts'
import { HOLE, shapesOf } from '../../core/cap/shapes.ts'
import { isCovered } from '../../core/geo/cut.ts'
import { type Areas, schemeOf } from '../directory/areas/areas.ts'
import type { AffectedArea } from '../model/event.ts'
import { locate } from './locate.ts'

type Located = Omit<AffectedArea, 'facts'>

/** Several zones may lie in one county, so their codes say more than its code does. */
const FINEST_SCHEME = 'UGC'

/** What later alerts have taken from an area. */
export interface Losses {
  taken: Area[]
  /** Where later words hold. */
  covered: Area[]
  /** Called when it cannot be told which of its counties are left, so that all stay. */
  unsure(): void
}

/** What is left of an area, which `whole` locates. Undefined if nothing is. */
export function areaLeft(
  area: Area,
  whole: Located,
  { taken, covered, unsure }: Losses,
  known: Areas,
): Located | undefined {
  if (taken.length + covered.length === 0) return whole
  const { drawn = [], coded = [] } = Object.groupBy(taken, (each) => (isDrawn(each) ? 'drawn' : 'coded'))
  const byCodes = codesLeft(area, coded, known)
  if (byCodes === 'none') return undefined
  if (byCodes === 'unsure') unsure()
  const isNamed = typeof byCodes === 'object' && !isDrawn(area)
  const own = isNamed ? { ...whole, shapes: byCodes.shapes, codes: byCodes.codes } : whole
  // A code that nobody took keeps its ground, even where a taken zone has widened to the same county.
  const untaken = codesLeft(area, taken, known)
  const spared = untaken === 'unsure' ? whole.shapes : typeof untaken === 'object' ? untaken.shapes : []
  const unlike = coded.filter((each) => !isNamed || sharedSchemes(area, [each]).length === 0)
  const lost = [...drawn, ...unlike].map((each) => locate(each, known))
  // Where both have codes these decide, since a zone's ground may be that of its whole county.
  const exact = covered.filter((each) => isDrawn(each) || sharedSchemes(area, [each]).length === 0)
  const except = [
    ...exact.map((each) => locate(each, known)).map(({ shapes, holes }) => ({ shapes, holes })),
    ...lost.map(({ shapes, holes = [] }) => ({ shapes, holes: [...holes, ...spared] })),
  ]
  const solid = except.flatMap(({ shapes, holes = [] }) => (holes.length === 0 ? shapes : []))
  const shapes = own.shapes.filter((shape) => !isCovered(shape, solid))
  return shapes.length === 0 && own.shapes.length > 0 ? undefined : { ...own, shapes, except }
}

function isDrawn(area: Area): boolean {
  return shapesOf(area).length > 0
}

/** Undefined where the areas share no scheme of codes. */
function codesLeft(area: Area, taken: Area[], known: Areas): Located | 'none' | 'unsure' | undefined {
  const gone = new Set(taken.flatMap(codesOf).map(({ valueName, value }) => keyOf(valueName, value)))
  const placed = (geocode: NamedValue[]): { ground: Located; unplaced: string[] } => {
    const unplaced: string[] = []
    return { ground: locate({ ...area, polygon: [], circle: [], geocode }, known, [], unplaced), unplaced }
  }
  const lists = sharedSchemes(area, taken).map((scheme) =>
    codesOf(area).filter(({ valueName }) => schemeOf(valueName) === scheme),
  )
  const [finest] = lists
  if (!finest) return undefined
  const untaken = (codes: NamedValue[]): NamedValue[] =>
    codes.filter(({ valueName, value }) => !gone.has(keyOf(valueName, value)))
  if (untaken(finest).length === 0) return 'none'
  if (untaken(finest).length === finest.length) return locate(area, known)
  const [zones, ...coarser] = lists.map((codes) => placed(untaken(codes)))
  if (zones && placed(finest).ground.shapes.length > 0 && zones.unplaced.length === 0) return zones.ground
  // A zone with no outline lies in one of the counties. With more zones left than counties, one may lie in a taken county.
  const counties = coarser.find(({ ground }) => ground.codes.length >= untaken(finest).length)
  return (
    counties?.ground ??
    (zones && placed(finest).ground.shapes.length > 0 && coarser.length === 0 ? zones.ground : 'unsure')
  )
}

function sharedSchemes(area: Area, others: Area[]): string[] {
  const schemes = (some: Area[]): Set<string> =>
    new Set(some.flatMap(codesOf).map(({ valueName }) => schemeOf(valueName)))
  return [...schemes([area]).intersection(schemes(others))].sort(
    (a, b) => Number(b === FINEST_SCHEME) - Number(a === FINEST_SCHEME),
  )
}

/** One to a value, though some issuers list several in one. */
function codesOf({ geocode }: Area): NamedValue[] {
  return geocode
    .filter(({ valueName }) => valueName !== HOLE)
    .flatMap(({ valueName, value }) =>
      (/\d/.test(value) ? value.split(/[\s,]+/) : [value])
        .filter(Boolean)
        .map((code) => ({ valueName, value: code })),
    )
}

/** SAME has a zero before a county's FIPS code. */
function keyOf(valueName: string, value: string): string {
  return `${schemeOf(valueName)} ${value.toUpperCase().replace(/^0(?=\d{5}$)/, '')}`
}
