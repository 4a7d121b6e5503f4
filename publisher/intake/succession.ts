// Which parts of an incident's alerts take the place of which, and which end them.

import { isLater, type Part, speaksOf } from './alert-parts.ts'

/** An Update takes the place of all that it descends from, everywhere. But a VTEC segment speaks only of its own zones. */
export function replaces(update: Part, part: Part): boolean {
  const [own, other] = [update.version, part.version]
  return (
    own.ancestors.has(other.event.id) &&
    isLater(own, other) &&
    !(update.isSegment && part.liveNumbers.size > 0)
  )
}

/** Of two that speak of one hazard, where neither replaces the other, the later holds on its own ground. */
export function takesOver(later: Part, part: Part): boolean {
  if (!isLater(later.version, part.version) || later.places.length === 0) return false
  if (later.version.ancestors.has(part.version.event.id)) return true
  return sharesNumber(later, part) ?? speaksOf(later, part)
}

/** `current` are the live parts that no Update has replaced. */
export function ends(
  ending: Part,
  part: Part,
  { live, current }: Record<'live' | 'current', Part[]>,
): boolean {
  const [own, other] = [ending.version, part.version]
  const isWhole = ending.places.length === 0
  // A Cancel for one county comes in the same second as the Update for the next, and may overlap it.
  if (own === other || (isWhole ? isLater(other, own) : !isLater(own, other))) return false
  const byNumber = sharesNumber(ending, part)
  if (byNumber !== undefined) return byNumber
  if (ending.translations.has(part.language)) return false
  const isNamed = (each: Part): boolean => speaksOf(ending, each)
  const isKin = ({ version }: Part): boolean =>
    own.ancestors.has(version.event.id) || !version.ancestors.isDisjointFrom(own.named)
  if (isNamed(part)) return isKin(part) || !isWhole
  // An ending may have a name of its own, as in "Tsunami Cancellation". It spares what is known to be another hazard.
  const besideNamed = new Set(live.filter(isNamed).map(({ version }) => version))
  const isAnother = live.some(
    (each) => besideNamed.has(each.version) && !isNamed(each) && speaksOf(each, part),
  )
  return isKin(part) && !isAnother && !current.some((each) => isKin(each) && isNamed(each))
}

/** Undefined unless both have VTEC events. */
function sharesNumber(later: Part, { liveNumbers }: Part): boolean | undefined {
  return later.numbers.size > 0 && liveNumbers.size > 0
    ? !later.numbers.isDisjointFrom(liveNumbers)
    : undefined
}
