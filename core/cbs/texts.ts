import type { Alert } from '../cap/alert.ts'
import { Refusal } from '../refusal.ts'
import { isGsm, preferGsm, toSeptets } from '../sms/alphabet.ts'
import { primaryLanguage } from '../text/language.ts'
import { type Origin, originTexts } from '../text/origin.ts'
import { asSentence, oneLine } from '../text/plain.ts'

export interface CellWords {
  language: string
  headline: string
  instruction?: string
  description?: string
  /** The author's own texts of 90 and 360 characters. */
  cellShort?: string
  cellLong?: string
  /** "EXERCISE" in this language. */
  label?: string
  /** Ends both texts, unless they are the author's own. */
  origin?: Origin
}

/** What a phone shows: 90 characters on older networks, 360 on LTE and later. */
export interface CellText {
  language: string
  short: string
  long: string
}

const CUT = '...'
/** Far more than can fit, and little enough to search quickly. */
const MAX_SOURCE_CHARACTERS = 2000

/** The texts in the first language and in the next different one. `notes` name whatever was left out. */
export function cellTexts(all: CellWords[], status: Alert['status']): { texts: CellText[]; notes: string[] } {
  const languages = [...Map.groupBy(all, ({ language }) => primaryLanguage(language)).values()].flatMap(
    (each) => each.slice(0, 1),
  )
  const notes = languages
    .slice(2)
    .map(({ language }) => `A broadcast has two languages: ${language} is left out.`)
  const texts = languages.slice(0, 2).map((words) => {
    const note = (text: string): void => void notes.push(`${words.language}: ${text}`)
    const label = status === 'Actual' ? '' : (words.label ?? status).toUpperCase()
    const { origin } = words
    const core = [words.headline, words.instruction || words.description]
    const extra = words.instruction ? words.description : undefined
    return {
      language: words.language,
      short: words.cellShort
        ? compose([words.cellShort], { label, length: 90, note })
        : compose(core, { label, length: 90, note, origin }),
      long: words.cellLong
        ? compose([words.cellLong], { label, length: 360, note })
        : compose(core, { label, length: 360, note, origin, extra }),
    }
  })
  if (texts.length === 0) throw new Refusal('the alert has no words to broadcast')
  return { texts, notes: [...new Set(notes)] }
}

interface Room {
  label: string
  length: number
  /** Added only if all of it fits. */
  extra?: string
  origin?: Origin
  note(text: string): void
}

function compose(parts: (string | undefined)[], { label, length, extra, origin, note }: Room): string {
  const carry = (words: string): string => {
    const carried = oneLine(words.replace(/[\u{10000}-\u{10ffff}\p{Cs}]/gu, ''))
    if (carried !== words) note('characters that a broadcast cannot carry, such as emoji, are left out.')
    return carried
  }
  const join = (all: (string | undefined)[]): string => {
    const words = carry(joinSentences(all.map((part) => oneLine(part ?? '').slice(0, MAX_SOURCE_CHARACTERS))))
    if (!words) throw new Refusal('the alert has no words to broadcast')
    return words.startsWith(label) ? words : `${label}: ${words}`
  }
  const fits = (text: string): boolean => (isGsm(text) ? toSeptets(text) : text).length <= length
  const text = join(parts)
  // The origin gives way to the headline as far as it can, and the rest of the words give way to the origin.
  const endings = origin ? originTexts(origin).map((each) => ` ${carry(oneLine(each))}`) : ['']
  const headline = carry(oneLine(parts[0] ?? '')) ? join(parts.slice(0, 1)) : text
  const ending = endings.find((each) => fits(preferGsm(`${headline}.${each}`))) ?? endings.at(-1)
  const end = (words: string): string => preferGsm(words + ending)
  const whole = [join([...parts, extra]), text].map(end).find(fits)
  if (whole) return whole
  const cut = shortenTo(text, length, (words) => fits(end(words)))
  note(`the ${length}-character text leaves out "${text.slice(cut.kept, cut.kept + 40).trim()}…".`)
  return end(cut.text)
}

function joinSentences(parts: string[]): string {
  return [...new Set(parts)]
    .filter(Boolean)
    .reduce((text, part) => (text ? `${asSentence(text)} ${part}` : part), '')
}

/** Ends with a whole sentence where one fits, since half an instruction can say the opposite of the whole. */
function shortenTo(
  text: string,
  length: number,
  fits: (text: string) => boolean,
): { text: string; kept: number } {
  const head = text.slice(0, length + 1)
  const endingAt = (pattern: RegExp, mark: string): { text: string; kept: number } | undefined =>
    [...head.matchAll(pattern)]
      .map(({ index }) => ({ text: head.slice(0, index) + mark, kept: index }))
      .findLast((each) => each.kept > length / 6 && fits(each.text))
  return (
    endingAt(/(?<=\p{L}{3}[.!?]| \p{Ll}{2}[.!?]|\d[.!?]|[AP]M\.) (?!\p{Ll})|(?<=[。！？])/gu, '') ??
    endingAt(/ /g, CUT) ??
    endingAt(/./g, CUT) ?? { text: CUT, kept: 0 }
  )
}
