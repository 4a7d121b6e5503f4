// The `info` blocks of an incident's alerts, each with what it takes to tell which speaks of which.

import type { Alert, Info } from '../../core/cap/alert.ts'
import { primaryLanguage } from '../../core/text/language.ts'
import { DAY_MS } from '../../core/time.ts'
import type { HazardEvent } from '../model/event.ts'
import { vtecOf } from './vtec.ts'

/** How long a hazard lasts when its alert does not say. */
const DEFAULT_LIFETIME_MS = DAY_MS

export type AlertEvent = HazardEvent & { alert: Alert }

export interface Version {
  event: AlertEvent
  sentMs: number
  /** The ids that it names, and those that they name in turn, whether or not those alerts ever came. */
  named: Set<string>
  ancestors: Set<string>
}

export interface Part {
  version: Version
  /** A Cancel may have none. */
  info?: Info
  ends: boolean
  /** What it calls the hazard, in all the languages of its alert. */
  names: Set<string>
  /** Its VTEC events, and those of them that it keeps in force. */
  numbers: Set<string>
  liveNumbers: Set<string>
}

/** Newest first, in an order that the order of their coming does not change. */
export function versionsOf(events: AlertEvent[], links: { event: string; earlier: string }[]): Version[] {
  const own = events.flatMap(({ id, references = [] }) =>
    references.map((earlier) => ({ event: id, earlier })),
  )
  const linksOf = Map.groupBy([...own, ...links], ({ event }) => event)
  const namedBy = (id: string): string[] => (linksOf.get(id) ?? []).map(({ earlier }) => earlier)
  return events
    .map((event) => {
      const ancestors = new Set(namedBy(event.id))
      // A set also visits what is added while it is walked.
      for (const id of ancestors) for (const earlier of namedBy(id)) ancestors.add(earlier)
      ancestors.delete(event.id)
      return { event, sentMs: event.timeMs || 0, named: new Set(namedBy(event.id)), ancestors }
    })
    .sort(
      (a, b) =>
        b.sentMs - a.sentMs || b.ancestors.size - a.ancestors.size || (a.event.id < b.event.id ? 1 : -1),
    )
}

/** References count for more than clocks. Of two that name each other, the clock decides. */
export function isLater(one: Version, other: Version): boolean {
  const [follows, precedes] = [one.ancestors.has(other.event.id), other.ancestors.has(one.event.id)]
  return follows === precedes ? one.sentMs > other.sentMs : follows
}

export function partsOf(version: Version, all: Version[]): Part[] {
  const { alert } = version.event
  if (alert.info.length === 0)
    return [{ version, ends: true, names: new Set(), numbers: new Set(), liveNumbers: new Set() }]
  const earlier = all
    .filter(({ event }) => version.ancestors.has(event.id))
    .flatMap((it) => it.event.alert.info)
  return alert.info.map((info) => {
    const codes = vtecOf(info)
    return {
      version,
      info,
      ends: alert.msgType === 'Cancel' || saysItIsOver(info) || hasPassed(info, version, earlier),
      names: namesOf(info, alert),
      numbers: new Set(codes.map(({ number }) => number)),
      liveNumbers: new Set(codes.flatMap(({ number, state }) => (state === 'live' ? number : []))),
    }
  })
}

export function saysItIsOver(info: Info): boolean {
  const states = vtecOf(info).map(({ state }) => state)
  return info.responseType.includes('AllClear') || (states.includes('over') && !states.includes('live'))
}

/** Urgency Past ends a warning. But reports of earthquakes are Past from the first, and so are their updates. */
function hasPassed(info: Info, { event, sentMs }: Version, earlier: Info[]): boolean {
  if (info.urgency !== 'Past' || event.alert.msgType !== 'Update') return false
  if (Date.parse(info.expires ?? '') <= sentMs) return true
  return earlier.length > 0
    ? earlier.some(({ urgency }) => urgency !== 'Past')
    : !info.category.includes('Geo')
}

/** CAP does not say which block translates which. Issuers keep the same order in each language. */
function namesOf(info: Info, alert: Alert): Set<string> {
  const nameOf = ({ event }: Info): string => event.trim().toLowerCase()
  const languageOf = ({ language = 'en' }: Info): string => primaryLanguage(language)
  const lists = Array.from(Map.groupBy(alert.info, languageOf), ([language, infos]) => ({
    language,
    names: [...new Set(infos.map(nameOf))],
  }))
  const own = lists.find(({ language }) => language === languageOf(info))?.names ?? []
  const at = own.indexOf(nameOf(info))
  return new Set(lists.flatMap(({ names }) => (names.length === own.length ? (names[at] ?? []) : [])))
}

/** When the hazard begins and ends. `expires` is often only when the next bulletin is due. */
export function timesOf(info: Info, { sentMs }: Version): { onsetMs?: number; endMs: number } {
  const codes = vtecOf(info).filter(({ state }) => state === 'live')
  const stated = info.parameter.find(({ valueName }) => valueName === 'eventEndingTime')?.value
  const ends = [info.expires, stated].map((time) => Date.parse(time ?? '') || 0)
  const endMs = Math.max(...ends, ...codes.map(({ endMs = 0 }) => endMs))
  const onsetMs = Date.parse(info.onset ?? '') || codes[0]?.beginsMs
  const isBeforeOnset = onsetMs !== undefined && endMs > sentMs && endMs <= onsetMs
  if (endMs > 0 && !isBeforeOnset) return { onsetMs, endMs }
  return { onsetMs, endMs: Math.max(sentMs || Date.now(), onsetMs ?? 0) + DEFAULT_LIFETIME_MS }
}
