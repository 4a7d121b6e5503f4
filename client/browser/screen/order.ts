import { dangersAmong, hasLapsed } from '../../endings.ts'
import type { PageView, WarningView } from '../../page/view.ts'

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
  /** Drills, which come after the end of a real warning. */
  last: WarningView[]
  past: WarningView[]
}

const isReal = ({ status }: WarningView): boolean => status === 'Actual'

export function orderOf({ warnings, nowMs }: PageView): Order {
  const dangers = dangersAmong(warnings)
  const live = [...new Set([...dangers, ...warnings.filter(({ state }) => state === 'live')])]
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
  const first = withdrawn.some(isReal) ? live.filter(isReal) : live
  const past = ended
    .filter((warning) => !recent.includes(warning))
    .map((warning) => (outdated.has(warning.id) ? { ...warning, cancellation: undefined } : warning))
  return { top, first, withdrawn, last: live.slice(first.length), past }
}

function endedMs({ cancelled, sent }: WarningView): number {
  return cancelled ?? sent
}
