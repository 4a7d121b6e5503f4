// The `info` blocks of an incident's alerts, each with what it takes to tell which speaks of which.

import { type Alert, type Area, byGravity, type Info } from '../../core/cap/alert.ts'
import { shapesOf } from '../../core/cap/shapes.ts'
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
  /** Where it holds. With none, an ending holds everywhere. */
  places: Area[]
  /** Whether it has VTEC events and names its zones. */
  isSegment: boolean
  language: string
  /** What it calls the hazard, and what the blocks that may be its translations do. */
  name: string
  aliases: Set<string>
  /** The other languages in which its alert has as much to say. */
  translations: Set<string>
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
  if (alert.info.length === 0) {
    const none = new Set<string>()
    const nameless = {
      language: '',
      name: '',
      aliases: none,
      translations: none,
      numbers: none,
      liveNumbers: none,
    }
    return [{ version, ends: true, places: [], isSegment: false, ...nameless }]
  }
  const earlier = all
    .filter(({ event }) => version.ancestors.has(event.id))
    .flatMap((it) => it.event.alert.info)
  return alert.info.map((info) => {
    const codes = vtecOf(info)
    return {
      version,
      info,
      ends: alert.msgType === 'Cancel' || saysItIsOver(info) || hasPassed(info, version, earlier),
      places: placesOf(info),
      isSegment:
        codes.length > 0 && info.area.length > 0 && info.area.every(({ geocode }) => geocode.length > 0),
      ...namesOf(info, alert),
      numbers: new Set(codes.map(({ number }) => number)),
      liveNumbers: new Set(codes.flatMap(({ number, state }) => (state === 'live' ? number : []))),
    }
  })
}

export function saysItIsOver(info: Info): boolean {
  const states = vtecOf(info).map(({ state }) => state)
  return info.responseType.includes('AllClear') || (states.length > 0 && !states.includes('live'))
}

/** Urgency Past ends a warning. But reports of earthquakes are Past from the first, and so are their updates. */
function hasPassed(info: Info, { event, sentMs }: Version, earlier: Info[]): boolean {
  if (info.urgency !== 'Past' || event.alert.msgType !== 'Update') return false
  if (Date.parse(info.expires ?? '') <= sentMs) return true
  return earlier.length > 0
    ? earlier.some(({ urgency }) => urgency !== 'Past')
    : !info.category.includes('Geo')
}

/** An area says nothing of where if it has only a description, or only a point: a tsunami's is its epicentre. */
function placesOf({ area: areas }: Info): Area[] {
  const [only, ...more] = areas.flatMap(shapesOf)
  const isPoint = only?.type === 'circle' && only.radiusKm === 0 && more.length === 0
  return areas
    .map((area) => (isPoint ? { ...area, circle: [] } : area))
    .filter(({ polygon, circle, geocode }) => polygon.length + circle.length + geocode.length > 0)
}

/** CAP does not say which block translates which. It may be any that is as grave, or a language's only one. */
function namesOf(info: Info, alert: Alert): Pick<Part, 'language' | 'name' | 'aliases' | 'translations'> {
  const nameOf = ({ event }: Info): string => event.trim().toLowerCase()
  const languageOf = ({ language = 'en' }: Info): string => primaryLanguage(language)
  const count = (infos: Info[]): number => new Set(infos.map(nameOf)).size
  const others = Map.groupBy(alert.info, languageOf)
  const [language, name] = [languageOf(info), nameOf(info)]
  const own = others.get(language) ?? []
  others.delete(language)
  const aliases = [...others.values()].flatMap((infos) =>
    count(infos) === 1 && count(own) === 1 ? infos : infos.filter((each) => byGravity(each, info) === 0),
  )
  const translations = [...others].flatMap(([each, infos]) => (count(infos) >= count(own) ? each : []))
  return { language, name, aliases: new Set(aliases.map(nameOf)), translations: new Set(translations) }
}

/**
 * Whether a later part is about this one's hazard. A translation that only may be counts too: its readers then get
 * what is left untranslated, and never words that have ended.
 */
export function speaksOf(later: Part, part: Part): boolean {
  if (later.language === part.language) return later.name === part.name
  if (later.translations.has(part.language)) return false
  return later.name === part.name || part.aliases.has(later.name)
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
