import type { Area, NamedValue } from '../../core/cap/alert.ts'
import { HOLE, readShape, shapesOf } from '../../core/cap/shapes.ts'
import { withoutMarkup } from '../../core/text/markup.ts'
import { oneLine, quoted, shorten } from '../../core/text/plain.ts'
import type { AdminArea } from '../api/index.ts'
import { type Areas, schemeOf } from '../directory/areas/areas.ts'
import type { AffectedArea } from '../model/event.ts'

const LISTED = 3
/** The National Weather Service says the same in each of these. */
const US_SCHEMES = ['FIPS', 'UGC']

/** What one scheme of geocodes says about an area. */
interface Coding {
  scheme: string
  found: AdminArea[]
  unknown: string[]
}

/** An area's own shapes, or else those of its geocodes. What cannot be read is added to `doubts`, or placed to `unplaced`. */
export function locate(
  area: Area,
  known: Areas,
  doubts: string[] = [],
  unplaced = doubts,
): Omit<AffectedArea, 'facts'> {
  const { [HOLE]: cuts = [], ...byScheme } = Object.groupBy(area.geocode, ({ valueName }) =>
    valueName === HOLE ? HOLE : schemeOf(valueName),
  )
  const holes = cuts.map(({ value }) => readShape('polygon', value))
  if (holes.some((hole) => 'fault' in hole)) doubts.push(`A hole in ${quoted(area.areaDesc)} cannot be read.`)
  const codings = Object.entries(byScheme)
    .map(([scheme, geocodes = []]) => resolve(scheme, geocodes, known))
    .filter(({ found, unknown }) => found.length + unknown.length > 0)
  const best = finest(codings, known)
  const named = best?.found ?? []
  const own = shapesOf(area)
  if (own.length === 0) {
    const isCovered = (coding: Coding): boolean => best?.unknown.length === 0 && isSameKind(coding, best)
    const unknown = codings.flatMap((coding) => (isCovered(coding) ? [] : coding.unknown))
    // A code of a scheme that is unknown altogether may mean only a part of the known one, as a district does of its state.
    const mayNarrow = best && codings.some((coding) => coding.found.length === 0 && !isSameKind(coding, best))
    const faults = mayNarrow ? doubts : unplaced
    if (unknown.length > 0)
      faults.push(`Unknown geocode in ${quoted(area.areaDesc)}: ${listed(unknown, ', ')}.`)
    else if (!best)
      unplaced.push(`The location of ${quoted(area.areaDesc)} is unknown: it has no shape or geocode.`)
  }
  return {
    name: oneLine(withoutMarkup(area.areaDesc)) || named.map(({ name }) => name).join(', '),
    shapes: own.length > 0 ? own : named.flatMap((each) => known.shapesOf(each)),
    holes: holes.filter((hole) => 'type' in hole),
    codes: named.map(({ code }) => code),
  }
}

function isSameKind(...codings: Coding[]): boolean {
  return codings.every(({ scheme }) => US_SCHEMES.includes(scheme))
}

/** One line for an operator, or undefined if all is clear. */
export function doubtFrom(doubts: string[]): string | undefined {
  return listed([...new Set(doubts)], ' ') || undefined
}

function listed(items: string[], separator: string): string {
  const more = items.length > LISTED ? ` (and ${items.length - LISTED} more)` : ''
  return items.slice(0, LISTED).join(separator) + more
}

function resolve(scheme: string, geocodes: NamedValue[], known: Areas): Coding {
  const found = new Set<AdminArea>()
  const unknown: string[] = []
  for (const { valueName, value } of geocodes) {
    // Some issuers list several codes in one value, and some codes are names with spaces.
    const isOneCode = known.find({ valueName, value }).length > 0 || !/\d/.test(value)
    for (const code of (isOneCode ? [value] : value.split(/[\s,]+/)).filter(Boolean)) {
      const areas = known.find({ valueName, value: code })
      for (const area of areas) found.add(area)
      if (areas.length === 0) unknown.push(shorten(oneLine(`${valueName} ${code}`), 80))
    }
  }
  return { scheme, found: [...found], unknown }
}

/** Schemes describe one area side by side, some only as "this state". The smallest whole one is taken. */
function finest(codings: Coding[], known: Areas): Coding | undefined {
  const size = ({ found }: Coding): number => found.reduce((sum, area) => sum + known.sizeOf(area), 0)
  return codings
    .filter(({ found }) => found.length > 0)
    .sort((a, b) => a.unknown.length - b.unknown.length || size(a) - size(b))[0]
}
