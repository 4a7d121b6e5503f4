import { SEVERITIES } from '../../core/cap/alert.ts'
import { oneLine, quoted } from '../../core/text/plain.ts'
import type { FeedSettings } from '../api/index.ts'
import type { AlertSummary } from './summary.ts'

/** Why an alert is outside a feed's limits. Undefined if any `info` of it is within them, or it only ends a warning. */
export function whyOutside(
  { minSeverity, events = [] }: Pick<FeedSettings, 'minSeverity' | 'events'>,
  { hazards, onlyEnds }: Pick<AlertSummary, 'hazards' | 'onlyEnds'>,
): string | undefined {
  if (onlyEnds) return undefined
  const causes = hazards.map(({ names, severity }) => {
    if (events.length > 0 && !events.some((pattern) => names.some((name) => matches(pattern, name))))
      return `its event ${quoted(names[0] ?? '')} is not among the feed's`
    const isMilder = minSeverity && SEVERITIES.indexOf(severity) > SEVERITIES.indexOf(minSeverity)
    return isMilder && severity !== 'Unknown' ? `its severity ${severity} is below ${minSeverity}` : undefined
  })
  return causes.includes(undefined) ? undefined : causes[0]
}

/** Whatever the case and spacing. Not a regular expression, which many stars could make take for ever. */
function matches(pattern: string, name: string): boolean {
  const plain = (text: string): string => oneLine(text).normalize().toLowerCase()
  const [text, [first = '', ...rest]] = [plain(name), plain(pattern).split('*')]
  const last = rest.pop()
  if (last === undefined) return text === first
  let at = first.length
  for (const part of rest) {
    const found = text.indexOf(part, at)
    if (found < 0) return false
    at = found + part.length
  }
  return text.startsWith(first) && text.endsWith(last) && at <= text.length - last.length
}
