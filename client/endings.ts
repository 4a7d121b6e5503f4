import { isRelief, type Warning } from '../core/inbox.ts'

/** Only an all-clear says that the danger has passed. */
export type Ending = 'all-clear' | 'no-longer-applies'

type Message = Pick<Warning, 'status' | 'urgency' | 'references' | 'allClear'>

export function endingOf(warning: Message): Ending | undefined {
  if (!isRelief(warning)) return undefined
  return warning.allClear ? 'all-clear' : 'no-longer-applies'
}

/** The real warnings that still hold, beside which no ending may read as "you are safe". */
export function dangersAmong<T extends Message & Pick<Warning, 'state'>>(warnings: T[]): T[] {
  return warnings.filter((each) => each.state === 'live' && each.status === 'Actual' && !isRelief(each))
}

/** An all-clear with no other real warning in force. */
export function isGoodNews(warning: Message, all: (Message & Pick<Warning, 'state'>)[]): boolean {
  return endingOf(warning) === 'all-clear' && dangersAmong(all).length === 0
}

/** An ending that is merely old. To call it expired or cancelled would say that the danger is back. */
export function hasLapsed(warning: Message & Pick<Warning, 'state' | 'cancellation'>): boolean {
  return isRelief(warning) && ['expired', 'cancelled'].includes(warning.state) && !warning.cancellation
}
