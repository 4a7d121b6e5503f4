// A schedule is kept in wall-clock time, written as if it were UTC, so that 10:00 stays 10:00 when the clocks change.

import { DAY_MS } from '../../../core/time.ts'
import type { Repeat } from '../../api/index.ts'

export function wallClockOf(local: string): number {
  return Date.parse(`${local}Z`)
}

function offsetMsAt(instantMs: number, timeZone: string): number {
  const written = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }).format(instantMs)
  const [, sign, hours, minutes] = /GMT([+-])(\d\d):(\d\d)/.exec(written) ?? []
  return sign ? Number(`${sign}1`) * (60 * Number(hours) + Number(minutes)) * 60_000 : 0
}

/** As in iCalendar: a time that comes twice is its first, and one that is left out comes as much later as the gap is long. */
export function instantOf(wallMs: number, timeZone: string): number {
  const [before = 0, after = 0] = [-DAY_MS, DAY_MS].map((shift) => offsetMsAt(wallMs + shift, timeZone))
  const offset = [before, after].find((each) => offsetMsAt(wallMs - each, timeZone) === each)
  return wallMs - (offset ?? before)
}

/** A month keeps the weekday, as in "the second Tuesday", since a date would fall on weekends. A fifth is the last. */
function isRunDay(day: Date, first: Date, every: Repeat): boolean {
  if (every === 'day') return true
  if (every === 'weekday') return day.getUTCDay() % 6 !== 0
  if (day.getUTCDay() !== first.getUTCDay()) return false
  const weekOf = (date: Date): number => Math.ceil(date.getUTCDate() / 7)
  const isLast = new Date(day.getTime() + 7 * DAY_MS).getUTCMonth() !== day.getUTCMonth()
  return every === 'week' || (weekOf(first) === 5 ? isLast : weekOf(day) === weekOf(first))
}

/** The wall-clock time of the first run after this instant, or null if there is none. */
export function nextRun(
  { first, every }: { first: string; every?: Repeat },
  afterMs: number,
  timeZone: string,
): number | null {
  const firstMs = wallClockOf(first)
  if (!every) return instantOf(firstMs, timeZone) > afterMs ? firstMs : null
  const daysPast = Math.max(0, Math.floor((afterMs - firstMs) / DAY_MS) - 1)
  for (let wallMs = firstMs + daysPast * DAY_MS; ; wallMs += DAY_MS)
    if (isRunDay(new Date(wallMs), new Date(firstMs), every) && instantOf(wallMs, timeZone) > afterMs)
      return wallMs
}
