import { type EncodeOptions, encode } from '../mxml/message.ts'
import { type MobileAlert, type MobileInfo, toDocument } from '../mxml/profile.ts'
import { Refusal } from '../refusal.ts'
import { primaryLanguage } from '../text/language.ts'
import { fitArea, WEA_LIMITS } from './fit-area.ts'
import { MAX_PAGES } from './pages.ts'

type Cut = [result: string, cut: (infos: MobileInfo[]) => MobileInfo[]]

function each(change: (info: MobileInfo) => Partial<MobileInfo>): Cut[1] {
  return (infos) => infos.map((info) => ({ ...info, ...change(info) }))
}

function withPoints(points: number): Cut[1] {
  return each(({ area }) => ({ area: fitArea(area, { ...WEA_LIMITS, points }).shapes }))
}

function inTwoLanguages(infos: MobileInfo[]): MobileInfo[] {
  const languageOf = ({ language = 'en' }: MobileInfo): string => primaryLanguage(language)
  const kept = [...new Set(infos.map(languageOf))].slice(0, 2)
  return infos.filter((info) => kept.includes(languageOf(info)))
}

/** What goes, in this order, until the alert fits. No instruction is cut, and an area only grows. */
const CUTS: Cut[] = [
  ['', (infos) => infos],
  ['has only two languages', inTwoLanguages],
  ['has a simplified area', withPoints(WEA_LIMITS.points)],
  [
    'has no description',
    each(({ instruction, description }) => ({
      areaDesc: [],
      description: instruction ? undefined : description,
    })),
  ],
  ['has an area of 20 points', withPoints(20)],
]

/** The alert as the segments of one broadcast. If it cannot be made to fit, there are none, and a note says so. */
export function codedSegments(
  alert: MobileAlert,
  options: Pick<EncodeOptions, 'codepage' | 'authority'> = {},
): { segments: string[]; notes: string[] } {
  let { info } = alert
  let cause = `it would not fit ${MAX_PAGES} pages`
  const notes: string[] = []
  for (const [result, cut] of CUTS) {
    const smaller = cut(info)
    if (result && JSON.stringify(smaller) === JSON.stringify(info)) continue
    if (result) notes.push(`To fit ${MAX_PAGES} pages, the coded form ${result}.`)
    info = smaller
    try {
      const { segments } = encode(toDocument({ ...alert, info }), options)
      if (segments.length <= MAX_PAGES) return { segments, notes }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      cause = error.message
    }
  }
  return { segments: [], notes: [`Only the plain text goes out, without the coded form: ${cause}.`] }
}
