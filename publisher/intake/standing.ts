// What another sender's alerts say when taken together. It follows from the set of them alone, so the
// order in which they came, and how often, cannot change it.

import { type Area, capTime, type Info } from '../../core/cap/alert.ts'
import { shapesOf } from '../../core/cap/shapes.ts'
import { withoutMarkup } from '../../core/text/markup.ts'
import { oneLine, quoted } from '../../core/text/plain.ts'
import type { Areas } from '../directory/areas/areas.ts'
import type { AffectedArea, HazardEvent } from '../model/event.ts'
import {
  type AlertEvent,
  isLater,
  type Part,
  partsOf,
  saysItIsOver,
  timesOf,
  type Version,
  versionsOf,
} from './alert-parts.ts'
import { areaLeft } from './area-left.ts'
import { doubtFrom, locate } from './locate.ts'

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
  const { live = [], endings = [] } = Object.groupBy(parts, ({ ends }) => (ends ? 'endings' : 'live'))
  const updates = [...new Set(live.map(({ version }) => version))]
  const current = live.filter(({ version }) => !updates.some((update) => replaces(update, version)))
  const standing = current.flatMap((part) => {
    const takers = [
      ...live.filter((other) => takesOver(other, part)),
      ...endings.filter((ending) => endsPart(ending, part, { live, current })),
    ]
    return partLeft(part, takers, known) ?? []
  })
  for (const { version, info } of endings.filter(({ version }) => version.event === given)) {
    const unplaced: string[] = []
    for (const area of placesOf({ info })) locate(area, known, [], unplaced)
    if (unplaced.length > 0)
      warn(`${doubtFrom(unplaced)} Whether ${quoted(version.event.hazard)} has ended there cannot be told.`)
  }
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
  if (!newest) return { ...given, ...shared, doubt: undefined, cancels: true }
  return { ...newest.event, ...shared, cancels: undefined, ...together(standing, newest, warn) }
}

/** An Update takes the place of all that it descends from, everywhere. */
function replaces(update: Version, other: Version): boolean {
  return update.ancestors.has(other.event.id) && isLater(update, other)
}

/** Of two that speak of one hazard, where neither replaces the other, the later holds on its own ground. */
function takesOver(other: Part, part: Part): boolean {
  if (!isLater(other.version, part.version) || placesOf(other).length === 0) return false
  return sharesNumber(other, part) ?? !other.names.isDisjointFrom(part.names)
}

/** Undefined unless both have VTEC events. */
function sharesNumber(later: Part, { liveNumbers }: Part): boolean | undefined {
  return later.numbers.size > 0 && liveNumbers.size > 0
    ? !later.numbers.isDisjointFrom(liveNumbers)
    : undefined
}

function endsPart(ending: Part, part: Part, { live, current }: Record<'live' | 'current', Part[]>): boolean {
  const [own, other] = [ending.version, part.version]
  const isWhole = placesOf(ending).length === 0
  // A Cancel for one county comes in the same second as the Update for the next, and may overlap it.
  if (own === other || (isWhole ? isLater(other, own) : !isLater(own, other))) return false
  const byNumber = sharesNumber(ending, part)
  if (byNumber !== undefined) return byNumber
  const isNamed = (each: Part): boolean => !each.names.isDisjointFrom(ending.names)
  const isKin = ({ version }: Part): boolean =>
    own.ancestors.has(version.event.id) || !version.ancestors.isDisjointFrom(own.named)
  if (isNamed(part)) return isKin(part) || !isWhole
  // An ending may have a name of its own, as in "Tsunami Cancellation". It spares what is known to be another hazard.
  const besideNamed = new Set(live.filter(isNamed).map(({ version }) => version))
  const isAnother = live.some(
    (each) => besideNamed.has(each.version) && !isNamed(each) && !each.names.isDisjointFrom(part.names),
  )
  return isKin(part) && !isAnother && !current.some((each) => isKin(each) && isNamed(each))
}

/** An area says nothing of where if it has only a description, or only a point: a tsunami's is its epicentre. */
function placesOf({ info }: Pick<Part, 'info'>): Area[] {
  const areas = info?.area ?? []
  const [only, ...more] = areas.flatMap(shapesOf)
  const isPoint = only?.type === 'circle' && only.radiusKm === 0 && more.length === 0
  return areas
    .map((area) => (isPoint ? { ...area, circle: [] } : area))
    .filter(({ polygon, circle, geocode }) => polygon.length + circle.length + geocode.length > 0)
}

function partLeft({ version, info }: Part, takers: Part[], known: Areas): Standing | undefined {
  if (!info || takers.some((taker) => placesOf(taker).length === 0)) return undefined
  const { urgency, severity, certainty } = info
  const { onsetMs, endMs } = timesOf(info, version)
  const [doubts, unplaced]: [string[], string[]] = [[], []]
  if (info.area.length === 0)
    unplaced.push(`The location of ${quoted(info.event)} is unknown: it has no <area>.`)
  const taken = takers.flatMap(placesOf)
  const areas = info.area
    .flatMap((area) => areaLeft(area, locate(area, known, doubts, unplaced), taken, known) ?? [])
    .map((area) => ({ ...area, urgency, severity, certainty, onsetMs, facts: {} }))
  if (areas.length === 0 && info.area.length > 0) return undefined
  return { version, info: { ...info, expires: capTime(endMs) }, areas, doubts, unplaced }
}

function together(
  standing: Standing[],
  { event: { alert } }: Version,
  warn: (warning: string) => void,
): Pick<HazardEvent, 'alert' | 'hazard' | 'areas' | 'doubt'> {
  const { alike = [], unlike = [] } = Object.groupBy(standing, ({ version: { event } }) =>
    event.alert.scope === alert.scope && event.alert.addresses === alert.addresses ? 'alike' : 'unlike',
  )
  const areas = alike.flatMap((each, info) => each.areas.map((area) => ({ ...area, info })))
  const doubts = alike.flatMap(({ version, doubts }) => [version.event.doubt ?? [], doubts].flat())
  const unplaced = alike.flatMap((each) => each.unplaced)
  if (unplaced.length > 0 && areas.some(({ shapes }) => shapes.length > 0))
    warn(`${doubtFrom(unplaced)} Nobody is warned there.`)
  else doubts.push(...unplaced)
  if (unlike.length > 0) doubts.push('Another alert of this incident has other addressees, and is left out.')
  const info = alike.map((each) => each.info)
  return { alert: { ...alert, info }, hazard: (info[0] as Info).event, areas, doubt: doubtFrom(doubts) }
}

function endingOf(part: Part, known: Areas): NonNullable<HazardEvent['endings']>[number] {
  const { version, info } = part
  const ground = placesOf(part).map((area) => locate(area, known))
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
