import { KM_PER_MILE } from '../../../core/geo/position.ts'
import { inLanguage } from '../../../core/inbox.ts'
import { DAY_MS } from '../../../core/time.ts'
import type { NoticeText } from '../../../core/wire/notice.ts'
import { directionOf, type Phrases, phrasesFor } from '../../phrases/phrases.ts'

/** Says things in the reader's language and units. */
export class Voice {
  readonly languages: string[]
  readonly phrases: Phrases
  readonly usesMiles = /-(US|GB)$/.test(navigator.language)
  readonly #locale: string

  /** The browser's own languages come after those given. */
  constructor(languages: string[]) {
    this.languages = [...languages, ...navigator.languages]
    this.phrases = phrasesFor(this.languages)
    const { language } = this.phrases
    this.#locale =
      navigator.languages.find((tag) => tag.startsWith(`${language}-`) && directionOf(tag) !== 'auto') ??
      language
  }

  /** A warning's words, and the attributes of the elements that hold them. */
  words(texts: NoticeText[]): NoticeText & { marks: { lang: string; dir: string } } {
    const text = inLanguage(texts, this.languages) as NoticeText
    return { ...text, marks: { lang: text.language, dir: directionOf(text.language) } }
  }

  /** With the date, unless it is today. */
  time(timeMs: number, nowMs: number): string {
    const [then, now] = [new Date(timeMs), new Date(nowMs)]
    const year = Math.abs(timeMs - nowMs) > 300 * DAY_MS ? 'numeric' : undefined
    const date =
      then.toDateString() === now.toDateString()
        ? {}
        : ({ weekday: 'short', month: 'short', day: 'numeric', year } as const)
    return then.toLocaleString(this.#locale, { ...date, hour: 'numeric', minute: '2-digit' })
  }

  /** Such as "in 2 hours", or for a negative span "5 seconds ago". */
  span(ms: number): string {
    const units = [
      ['day', DAY_MS],
      ['hour', 3_600_000],
      ['minute', 60_000],
    ] as const
    const [unit, each] = units.find(([, each]) => Math.abs(ms) >= 2 * each) ?? (['second', 1000] as const)
    return new Intl.RelativeTimeFormat(this.#locale).format(Math.round(ms / each), unit)
  }

  /** Kilometres in the reader's unit. */
  lengthOf(km: number): number {
    return this.usesMiles ? km / KM_PER_MILE : km
  }

  distance(km: number): string {
    return this.#measure(this.lengthOf(km), this.usesMiles ? 'mile' : 'kilometer')
  }

  size(bytes: number): string {
    return bytes < 1e6
      ? this.#measure(Math.ceil(bytes / 1e3), 'kilobyte')
      : this.#measure(bytes / 1e6, 'megabyte')
  }

  #measure(value: number, unit: string): string {
    return value.toLocaleString(this.#locale, {
      style: 'unit',
      unit,
      maximumFractionDigits: value < 0.1 ? 2 : 1,
    })
  }
}
