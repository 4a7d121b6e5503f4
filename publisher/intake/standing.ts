// What another sender's alerts say when taken together. It follows from the set of them alone, so the
// order in which they came, and how often, cannot change it.

import { type Area, addresseesOf, capTime, type Info } from '../../core/cap/alert.ts'
import { shapesOf } from '../../core/cap/shapes.ts'
import { withoutMarkup } from '../../core/text/markup.ts'
import { oneLine, quoted } from '../../core/text/plain.ts'
import type { Areas } from '../directory/areas/areas.ts'
import type { AffectedArea, HazardEvent } from '../model/event.ts'
import {
  type AlertEvent,
  type Part,
  partsOf,
  saysItIsOver,
  timesOf,
  type Version,
  versionsOf,
} from './alert-parts.ts'
import { areaLeft, type Losses } from './area-left.ts'
import { doubtFrom, locate } from './locate.ts'
import { ends, replaces, takesOver } from './succession.ts'

const NO_OUTLINES =
  'It ends zones that have no outlines, so their counties stay under the warning. Import the outlines of the zones.'

/** An `info` that still holds somewhere. */
interface Standing {
  version: Version
  info: Info
  areas: Omit<AffectedArea, 'info'>[]
  doubts: string[]
  unplaced: string[]
}

/** One event with every `info` that holds, each on the ground that is left to it. With none, the event cancels. */
export function whatStands(
  given: AlertEvent,
  others: AlertEvent[],
  links: { event: string; earlier: string }[],
  known: Areas,
  warn: (warning: string) => void,
): HazardEvent {
  const versions = versionsOf([given, ...others.filter(({ id }) => id !== given.id)], links)
  const parts = versions.flatMap((version) => partsOf(version, versions))
  const { live = [], endings = [] } = Object.groupBy(parts, (part) => (part.ends ? 'endings' : 'live'))
  const current = live.filter((part) => !live.some((update) => replaces(update, part)))
  const own = endings.filter(({ version }) => version.event === given)
  const standing = current.flatMap((part) => {
    const takers = [
      ...live.filter((later) => takesOver(later, part)),
      ...endings.filter((ending) => ends(ending, part, { live, current })),
    ]
    const unsure = (): void => {
      if (own.some((ending) => takers.includes(ending))) warn(NO_OUTLINES)
    }
    return partLeft(part, takers, known, unsure) ?? []
  })
  const unplaced: string[] = []
  for (const area of own.flatMap(({ places }) => places)) locate(area, known, [], unplaced)
  if (unplaced.length > 0) warn(`${doubtFrom(unplaced)} Nothing is ended there.`)
  const doubts = own.flatMap((ending) => doubtAbout(ending, live))
  const { id } = (versions[0] as Version).event
  const stands = new Set(standing.map(({ version }) => version))
  const shared = {
    id,
    status: given.status,
    references: [...new Set(versions.flatMap(({ event }) => [event.id, ...(event.references ?? [])]))].filter(
      (each) => each !== id,
    ),
    alerts: versions.map((version) => ({ id: version.event.id, stands: stands.has(version) })),
    endings: endings.map((ending) => endingOf(ending, known)),
  }
  const [newest] = stands
  if (!newest) return { ...given, ...shared, doubt: doubtFrom(doubts), cancels: true }
  return { ...newest.event, ...shared, cancels: undefined, ...together(standing, newest, doubts, warn) }
}

/** An ending whose area is only words of its own may mean a part, and is taken for the whole. */
function doubtAbout({ info, places }: Part, live: Part[]): string[] {
  const wordsOf = ({ areaDesc }: Area): string => oneLine(areaDesc).toLowerCase()
  const known = new Set(live.flatMap((part) => part.info?.area.map(wordsOf) ?? []))
  const vague = info?.area.find(
    (area) => area.circle.length === 0 && wordsOf(area) && !known.has(wordsOf(area)),
  )
  return vague && places.length === 0 && live.length > 0
    ? [
        `It ends the warning in ${quoted(vague.areaDesc)}, which has no shape or geocode, and would end it everywhere.`,
      ]
    : []
}

function partLeft(
  { version, info }: Part,
  takers: Part[],
  known: Areas,
  unsure: () => void,
): Standing | undefined {
  if (!info) return undefined
  const { urgency, severity, certainty } = info
  const { onsetMs, endMs } = timesOf(info, version)
  const [doubts, unplaced]: [string[], string[]] = [[], []]
  if (info.area.length === 0)
    unplaced.push(`The location of ${quoted(info.event)} is unknown: it has no <area>.`)
  const shares = sharesOf(version, takers).filter((share) =>
    share.takers.every(({ places }) => places.length > 0),
  )
  const areas = shares.flatMap(({ addressees, takers }) => {
    const losses = { ...lossesTo(takers, known), unsure }
    return info.area
      .flatMap((area) => areaLeft(area, locate(area, known, doubts, unplaced), losses, known) ?? [])
      .map((area) => ({ ...area, urgency, severity, certainty, onsetMs, addressees, facts: {} }))
  })
  if (shares.length === 0 || (areas.length === 0 && info.area.length > 0)) return undefined
  return { version, info: { ...info, expires: capTime(endMs) }, areas, doubts, unplaced }
}

/** A Private alert's addressees, by which of the later parts are addressed to them too. */
function sharesOf({ event }: Version, takers: Part[]): { addressees?: string[]; takers: Part[] }[] {
  const all = addresseesOf(event.alert)
  if (!all) return [{ takers }]
  const named = takers.map(({ version }) => addresseesOf(version.event.alert))
  const reaching = (id: string): boolean[] => named.map((ids) => !ids?.length || ids.includes(id))
  return Array.from(Map.groupBy(all, (id) => String(reaching(id))).values(), (addressees) => {
    const reached = reaching(addressees[0] ?? '')
    return { addressees, takers: takers.filter((_, at) => reached[at]) }
  }).concat(all.length === 0 ? { addressees: [], takers } : [])
}

/** A segment's polygon is that of its whole product, so its codes say where it holds. */
function lossesTo(takers: Part[], known: Areas): Omit<Losses, 'unsure'> {
  const byCodes = (area: Area): Area => ({ ...area, polygon: [], circle: [] })
  const taken = takers.flatMap(({ places, isSegment, ends }) =>
    isSegment ? places.map(byCodes) : places.filter((area) => ends || shapesOf(area).length === 0),
  )
  const covered = takers.flatMap(({ places, ends }) =>
    ends ? [] : places.map((area) => locate(area, known)),
  )
  return { taken, covered }
}

function together(
  standing: Standing[],
  { event: { alert } }: Version,
  others: string[],
  warn: (warning: string) => void,
): Pick<HazardEvent, 'alert' | 'hazard' | 'areas' | 'doubt'> {
  const { alike = [], unlike = [] } = Object.groupBy(standing, ({ version }) =>
    version.event.alert.scope === alert.scope ? 'alike' : 'unlike',
  )
  const areas = alike.flatMap((each, info) => each.areas.map((area) => ({ ...area, info })))
  const doubts = [
    ...others,
    ...alike.flatMap(({ version, doubts }) => [version.event.doubt ?? [], doubts].flat()),
  ]
  const unplaced = alike.flatMap((each) => each.unplaced)
  if (unplaced.length > 0 && areas.some(({ shapes }) => shapes.length > 0))
    warn(`${doubtFrom(unplaced)} Nobody is warned there.`)
  else doubts.push(...unplaced)
  if (unlike.length > 0) doubts.push('Another alert of this incident has another scope, and is left out.')
  const info = alike.map((each) => each.info)
  const addresses =
    [...new Set(alike.flatMap(({ version }) => version.event.alert.addresses ?? []))].join(' ') || undefined
  return {
    alert: { ...alert, addresses, info },
    hazard: (info[0] as Info).event,
    areas,
    doubt: doubtFrom(doubts),
  }
}

function endingOf(part: Part, known: Areas): NonNullable<HazardEvent['endings']>[number] {
  const { version, info } = part
  const ground = part.places.map((area) => locate(area, known))
  const isAllClear = version.event.alert.msgType !== 'Cancel' && info?.responseType.includes('AllClear')
  // Some Cancels are a copy of their warning, headline and all.
  const headline =
    info && (saysItIsOver(info) || info.urgency === 'Past') ? oneLine(withoutMarkup(info.headline ?? '')) : ''
  return {
    alert: version.event.id,
    kind: isAllClear ? 'all-clear' : 'cancel',
    place: [...new Set(ground.map(({ name }) => name))].join('; '),
    headlines: headline ? [{ language: info?.language, headline }] : [],
    ground: ground.length > 0 ? ground : undefined,
  }
}
