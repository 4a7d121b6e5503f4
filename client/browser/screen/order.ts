import { isRelief } from '../../../core/inbox.ts'
import { dangersAmong, hasLapsed } from '../../endings.ts'
import type { PageView, WarningView } from '../../page/view.ts'
import type { Raised } from '../../raised.ts'

const MAX_WITHDRAWN = 3
/** A false alarm may be declared after its warning has expired, and is still news. A guess. */
const MIN_SHOWN_MS = 3_600_000

/** A page's warnings, from its top to its foot. */
export interface Order {
  /** Withdrawals that are the latest news. Whoever may still be acting on such a warning must see that first. */
  top: WarningView[]
  /** What is live and comes before the other withdrawals. */
  first: WarningView[]
  withdrawn: WarningView[]
  /** Drills and endings, which come after the withdrawal of a real warning. */
  last: WarningView[]
  past: WarningView[]
}

const isReal = ({ status }: WarningView | Raised): boolean => status === 'Actual'

export const isInForce = (warning: WarningView): boolean =>
  warning.state === 'live' && !isRelief(warning) && warning.status !== 'Test'

export function orderOf({ warnings, nowMs }: PageView): Order {
  const dangers = dangersAmong(warnings)
  const live = [
    ...new Set([
      ...dangers,
      ...warnings.filter(isInForce),
      ...warnings.filter(({ state }) => state === 'live'),
    ]),
  ]
  const folded = new Set(live.flatMap(({ earlier }) => earlier))
  const outdated = new Set(warnings.flatMap(({ earlier }) => earlier))
  const ended = warnings.filter(({ id, state }) => state !== 'live' && !folded.has(id))
  const recent = ended
    .filter(({ id, state }) => !outdated.has(id) && ['cancelled', 'distrusted'].includes(state))
    .filter(
      (warning) =>
        Math.max(warning.expires, (warning.cancelled ?? 0) + MIN_SHOWN_MS) > nowMs && !hasLapsed(warning),
    )
    .sort((a, b) => Number(isReal(b)) - Number(isReal(a)) || endedMs(b) - endedMs(a))
    .slice(0, MAX_WITHDRAWN)
  const isLatest = (warning: WarningView): boolean =>
    live.every((other) =>
      isReal(other) === isReal(warning) ? other.sent <= endedMs(warning) : isReal(warning),
    )
  // More than one would push a real warning off a small screen.
  const top = recent.filter(isLatest).slice(0, dangers.length > 0 ? 1 : undefined)
  const withdrawn = recent.filter((warning) => !top.includes(warning))
  const first = withdrawn.some(isReal) ? dangers : live
  const past = ended
    .filter((warning) => !recent.includes(warning))
    .map((warning) => (outdated.has(warning.id) ? { ...warning, cancellation: undefined } : warning))
  return { top, first, withdrawn, last: live.slice(first.length), past }
}

/**
 * The message that a live alarm stands under, or none if it leads the page. Later word from the operations centre
 * goes first, but no drill covers a real alarm, and no ending covers one that the reader has yet to see.
 */
export function placeOfAlarm(alarm: Raised, { top, first, last }: Order): WarningView | undefined {
  const goesFirst = (warning: WarningView): boolean => {
    if (isReal(warning) !== isReal(alarm)) return isReal(warning) && isInForce(warning)
    return endedMs(warning) > alarm.at && (isInForce(warning) || (!alarm.sounds && warning.status !== 'Test'))
  }
  const shown = [...top, ...first, ...last]
  const drill = isReal(alarm) ? shown.findIndex((warning) => !isReal(warning)) : -1
  return shown.slice(0, drill < 0 ? undefined : drill).findLast(goesFirst)
}

function endedMs({ cancelled, sent }: WarningView): number {
  return cancelled ?? sent
}
