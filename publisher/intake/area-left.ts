import type { Area, NamedValue } from '../../core/cap/alert.ts'
import { HOLE, shapesOf } from '../../core/cap/shapes.ts'
import { liesWithin } from '../../core/geo/shape.ts'
import { type Areas, schemeOf } from '../directory/areas/areas.ts'
import type { AffectedArea } from '../model/event.ts'
import { locate } from './locate.ts'

type Located = Omit<AffectedArea, 'facts'>

/** Several zones may lie in one county, so their codes say more than its code does. */
const FINEST_SCHEME = 'UGC'

/** What is left of an area, which `whole` locates, after later alerts took these from it. Undefined if nothing is. */
export function areaLeft(area: Area, whole: Located, taken: Area[], known: Areas): Located | undefined {
  if (taken.length === 0) return whole
  const { drawn = [], coded = [] } = Object.groupBy(taken, (each) => (isDrawn(each) ? 'drawn' : 'coded'))
  const byCodes = codesLeft(area, coded, known)
  if (byCodes === 'none') return undefined
  const isNamed = byCodes !== undefined && !isDrawn(area)
  const own = isNamed ? { ...whole, shapes: byCodes.shapes, codes: byCodes.codes } : whole
  // A code that nobody took keeps its ground, even where a taken zone has widened to the same county.
  const untaken = codesLeft(area, taken, known)
  const spared = typeof untaken === 'object' ? untaken.shapes : []
  const unlike = coded.filter((each) => !isNamed || sharedSchemes(area, [each]).length === 0)
  const except = [...drawn, ...unlike]
    .map((each) => locate(each, known))
    .map(({ shapes, holes = [] }) => ({ shapes, holes: [...holes, ...spared] }))
  const solid = except.flatMap(({ shapes, holes }) => (holes.length === 0 ? shapes : []))
  const shapes = own.shapes.filter((shape) => !liesWithin(shape, solid))
  return shapes.length === 0 && own.shapes.length > 0 ? undefined : { ...own, shapes, except }
}

function isDrawn(area: Area): boolean {
  return shapesOf(area).length > 0
}

/** Undefined where the areas share no scheme of codes. */
function codesLeft(area: Area, taken: Area[], known: Areas): Located | 'none' | undefined {
  const gone = new Set(taken.flatMap(codesOf).map(({ valueName, value }) => keyOf(valueName, value)))
  const lists = sharedSchemes(area, taken).map((scheme) =>
    codesOf(area).filter(
      ({ valueName, value }) => schemeOf(valueName) === scheme && !gone.has(keyOf(valueName, value)),
    ),
  )
  if (lists.length === 0) return undefined
  if (lists[0]?.length === 0) return 'none'
  const placed = lists.map((geocode) => {
    const unplaced: string[] = []
    return { left: locate({ ...area, polygon: [], circle: [], geocode }, known, [], unplaced), unplaced }
  })
  const usable = placed.filter(({ left }) => left.shapes.length > 0)
  const best = usable.find(({ unplaced }) => unplaced.length === 0) ?? usable[0]
  if (best) return best.left
  // A zone that is left and has no outline lies in one of the counties, and nobody can tell in which.
  return lists.length > 1 ? locate(area, known) : placed[0]?.left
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
