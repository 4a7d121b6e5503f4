import { byGravity, type Info } from '../../../core/cap/alert.ts'
import { inLanguageOf } from '../../../core/text/language.ts'
import { withoutMarkup } from '../../../core/text/markup.ts'
import type { Origin } from '../../../core/text/origin.ts'
import { oneLine } from '../../../core/text/plain.ts'
import type { Status } from '../../../core/wire/notice.ts'
import { Budget, PLAN_STEPS } from '../../catalog/budget.ts'
import type { Catalog } from '../../catalog/catalog.ts'
import { type Language, phrasesFor } from '../../catalog/language.ts'
import { fillTemplate, type Reader, type Template } from '../../catalog/templates.ts'
import type { Impact, Message, PlannedEvent, Wording } from '../../model/plan.ts'

const MAX_FORMATS = 500
const formats = new Map<string, Intl.DateTimeFormat>()

/** Each plan makes its own event, which so stands for it. */
const budgets = new WeakMap<PlannedEvent, Budget>()

type Facts = Pick<Message, 'scene' | 'urgency' | 'severity' | 'certainty'>

function timeIn(timeMs: number, language: string, timeZone: string, withDate = true): string {
  const key = `${language} ${timeZone} ${withDate}`
  const format =
    formats.get(key) ??
    new Intl.DateTimeFormat([language, 'en'], {
      timeZone,
      hour: 'numeric',
      minute: '2-digit',
      ...(withDate && { month: 'short', day: 'numeric', timeZoneName: 'short' }),
    })
  if (formats.size < MAX_FORMATS) formats.set(key, format)
  // ICU's narrow space would push an SMS out of the GSM alphabet.
  return oneLine(format.format(timeMs))
}

export function timesIn(timeMs: number, language: string, timeZone: string): Pick<Origin, 'time' | 'clock'> {
  return { time: timeIn(timeMs, language, timeZone), clock: timeIn(timeMs, language, timeZone, false) }
}

/** Where a message holds, in words. */
export function areaIn({ scene }: Facts, { place }: PlannedEvent, language: string): string | undefined {
  const names = scene.areas.map(({ name }) => name)
  return names.length > 1 ? new Intl.ListFormat([language, 'en']).format(names) : (names[0] ?? place)
}

/** A template's words for one reader. */
export function wordsFor(
  template: Template,
  reader: Reader & { timeZone: string },
  message: Facts,
  event: PlannedEvent,
  { languages, hazards, substances }: Catalog,
): Wording {
  const { substance, windFrom, wayOut } = message.scene.facts
  const hazard = hazards.find(({ name }) => name === event.hazard)
  const spilt = substances.find(({ name, label }) => label && name.toLowerCase() === substance)
  const valuesIn = (language: string): object => {
    const phrases = phrasesFor(languages, language)
    const time = (timeMs?: number): string | undefined =>
      timeMs === undefined ? undefined : timeIn(timeMs, language, reader.timeZone)
    const valuesOf = ({ facts, onsetMs }: Impact): object => ({ ...filled(facts), onset: time(onsetMs) })
    return {
      ...valuesOf(message.scene),
      ...(spilt && { substance: labelIn(spilt, language) ?? substance }),
      ...(typeof windFrom === 'number' && windWords(windFrom, wayOut, phrases)),
      areas: message.scene.areas.map((area) => ({ ...valuesOf(area), name: area.name })),
      area: areaIn(message, event, language) || undefined,
      place: event.place || undefined,
      time: time(event.timeMs),
      hazard: labelIn(hazard, language) ?? event.hazard,
      urgency: phrases.urgency[message.urgency],
      severity: phrases.severity[message.severity],
      certainty: phrases.certainty[message.certainty],
    }
  }
  const budget = budgets.get(event) ?? new Budget(PLAN_STEPS)
  budgets.set(event, budget)
  return stamp(fillTemplate(template, reader, valuesIn, budget), event.status, languages)
}

function labelIn(thing: { label?: Record<string, string> } | undefined, wanted: string): string | undefined {
  const labels = Object.entries(thing?.label ?? {}).map(([language, label]) => ({ language, label }))
  return inLanguageOf(labels, wanted)?.label
}

function windWords(fromDegrees: number, wayOut: unknown, { compass, language }: Language): object {
  const point = (turn: number): string => compass.at((Math.round(fromDegrees / 45) + turn) % 8) ?? ''
  const either = new Intl.ListFormat([language, 'en'], { type: 'disjunction' })
  const ways =
    typeof wayOut === 'number' ? [compass.at(Math.round(wayOut / 45) % 8) ?? ''] : [point(2), point(6)]
  return { upwind: point(0), downwind: point(4), crosswind: either.format(ways) }
}

/** An empty fact would leave a gap in a sentence, so it counts as none. */
function filled(facts: Impact['facts']): object {
  const given = Object.entries(facts).filter(([, value]) => [value].flat().join('').trim() !== '')
  return Object.fromEntries(
    given.map(([name, value]) => [name, Array.isArray(value) ? value.join(', ') : value]),
  )
}

/** Passes an alert on in its own words. Where several `info` blocks cover a place, it gets them all. */
export function relayWordings(infos: Info[]): Wording[] {
  const byLanguage = Map.groupBy(infos.toSorted(byGravity), languageOf)
  return Array.from(byLanguage, ([language, own]) => {
    const same = withUntranslated(own, [...byLanguage.values()])
    const plain = (text?: string): string | undefined => text && withoutMarkup(text)
    const join = (separator: string, pick: (info: Info) => string | undefined): string =>
      [...new Set(same.flatMap((info) => pick(info) || []))].join(separator)
    const parameter = (name: string): string | undefined =>
      plain(same[0]?.parameter.find(({ valueName }) => valueName === name)?.value)
    return {
      language,
      headline: oneLine(join(' / ', (info) => plain(info.headline) || plain(info.event))),
      // The notice must be enough to act on, and many issuers put all their words in the description.
      instruction: join('\n\n', (info) => plain(info.instruction) || plain(info.description)),
      description: join('\n\n', (info) => plain(info.description)),
      cellShort: parameter('CMAMtext'),
      cellLong: parameter('CMAMlongtext'),
    }
  })
}

/** A reader must not miss a hazard for want of a translation. Blocks that are as grave are taken for translations. */
function withUntranslated(own: Info[], languages: Info[][]): Info[] {
  const hazardsIn = (infos: Info[], like?: Info): number =>
    new Set(infos.filter((info) => !like || byGravity(info, like) === 0).map(({ event }) => event)).size
  const fullest = languages.reduce((most, each) => (hazardsIn(each) > hazardsIn(most) ? each : most), own)
  const lacking = fullest.filter((info) => hazardsIn(own, info) < hazardsIn(fullest, info))
  // In an order that a reissue does not change.
  return [...own, ...lacking].sort(
    (a, b) =>
      byGravity(a, b) ||
      (a.headline ?? '').localeCompare(b.headline ?? '', 'en') ||
      (a.instruction ?? '').localeCompare(b.instruction ?? '', 'en'),
  )
}

function languageOf({ language }: Info): string {
  try {
    return Intl.getCanonicalLocales(language?.replace('_', '-') ?? 'en-US')[0] ?? 'und'
  } catch {
    return 'und'
  }
}

/** Says in the reader's language that this is a warning and how grave, and leaves its own words alone. */
export function framed(original: Wording, { severity }: Facts, phrases: Language): Wording {
  const { frame, language } = phrases
  const written = new Intl.DisplayNames([language, 'en'], { type: 'language' }).of(original.language)
  const preface = `${frame.severity}: ${phrases.severity[severity]}. ${frame.original} (${written}):`
  return {
    language,
    headline: `${frame.label}: ${original.headline}`,
    instruction: `${preface}\n${original.instruction || original.headline}`,
    description: original.description,
  }
}

export function labelOf(status: Status, languages: Language[], language: string): string | undefined {
  return status === 'Actual' ? undefined : phrasesFor(languages, language).status[status]
}

/** The mark leads the words themselves, so that no rendering can leave it out. */
export function stamp<T extends Wording>(wording: T, status: Status, languages: Language[]): T {
  const label = labelOf(status, languages, wording.language)
  return label ? { ...wording, headline: `${label}: ${unstamped(wording, status, languages)}` } : wording
}

export function unstamped({ headline, language }: Wording, status: Status, languages: Language[]): string {
  const label = labelOf(status, languages, language)
  return label && headline.startsWith(`${label}: `) ? headline.slice(label.length + 2) : headline
}
