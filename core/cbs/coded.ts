import { type EncodeOptions, encode } from '../mxml/message.ts'
import { type MobileAlert, type MobileInfo, toDocument } from '../mxml/profile.ts'
import { Refusal } from '../refusal.ts'
import { fitArea, WEA_LIMITS } from './fit-area.ts'
import { MAX_PAGES } from './pages.ts'

type Cut = [leftOut: string, cut: (info: MobileInfo) => MobileInfo]

const withPoints =
  (points: number) =>
  (info: MobileInfo): MobileInfo => ({ ...info, area: fitArea(info.area, { ...WEA_LIMITS, points }).shapes })

/** What goes, in this order, until the alert fits. What to do and where never goes. */
const CUTS: Cut[] = [
  ['', (info) => info],
  ['has a simplified area', withPoints(WEA_LIMITS.points)],
  [
    'has no description',
    (info) => ({ ...info, areaDesc: [], description: info.instruction ? undefined : info.description }),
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
  for (const [leftOut, cut] of CUTS) {
    const smaller = info.map(cut)
    if (leftOut && JSON.stringify(smaller) === JSON.stringify(info)) continue
    if (leftOut) notes.push(`To fit ${MAX_PAGES} pages, the coded form ${leftOut}.`)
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
