import { type Alert, byGravity } from '../cap/alert.ts'
import type { Shape } from '../geo/shape.ts'
import { fromDocument, type MobileInfo } from '../mxml/profile.ts'
import { PROFILE_NAMESPACE } from '../mxml/profile-schema.ts'
import type { ReadDocument } from '../mxml/read.ts'
import { Refusal } from '../refusal.ts'
import { primaryLanguage } from '../text/language.ts'
import { codedSegments } from './coded.ts'
import { fitArea, GAD_LIMITS, overshootText, WEA_LIMITS } from './fit-area.ts'
import { areaDescription, warningAreaCoordinates } from './geometry.ts'
import { type Identifiers, identifiersFor } from './identifiers.ts'
import { type Content, segmentContent, textContent, toPages } from './pages.ts'
import { type CellText, type CellWords, cellTexts } from './texts.ts'

/** One message on the air. The coded form has no language. */
export interface Broadcast {
  identifier: number
  language?: string
  text: string
  content: Content
}

export interface BroadcastOptions {
  serial: number
  text: 'short' | 'long'
  identifier?: number
}

/** The plain text first, then any second language, then any coded form. */
export function layOut(
  texts: CellText[],
  which: 'short' | 'long',
  segments: string[],
  identifiers: Identifiers,
): Broadcast[] {
  const plain = texts.map(({ language, [which]: text }, at) => ({
    identifier: at === 0 ? identifiers.main : identifiers.additional,
    language,
    text,
    content: textContent(text, language),
  }))
  const coded = {
    identifier: identifiers.coded,
    text: segments.join('\n'),
    content: segmentContent(segments),
  }
  return segments.length > 0 ? [...plain, coded] : plain
}

/** All that would go on the air for an alert. Its gravest `info` gives the plain text and the area. */
export function broadcastsOf(
  { document, codepage, cap }: ReadDocument,
  { serial, text, identifier }: BroadcastOptions,
) {
  if (codepage.namespace !== PROFILE_NAMESPACE) throw new Refusal('is not an alert')
  if (cap && cap.scope !== 'Public')
    throw new Refusal(`the alert is ${cap.scope}, and a broadcast reaches everyone`)
  const alert = fromDocument(document)
  const infos = alert.info.map((info, at) => ({ ...info, ...wordsOf(info, cap?.info[at]) })).sort(byGravity)
  const [gravest] = infos
  if (!gravest) throw new Refusal('the alert has no <info>, and so no words to broadcast')
  const choice = alert.status === 'Actual' ? { actual: identifier } : { drill: identifier }
  const identifiers = identifiersFor(alert.status, gravest, choice)
  const { texts, notes } = cellTexts(
    infos.map((info) => withEnding(info, alert.msgType)),
    alert.status,
  )
  const alike = infos.filter(
    ({ language }) => primaryLanguage(language) === primaryLanguage(gravest.language),
  )
  if (alike.length > 1)
    notes.push(`The alert has ${alike.length} parts. The plain text and the area are the gravest one's.`)
  const coded = codedSegments(alert, { codepage })
  const broadcasts = layOut(texts, text, coded.segments, identifiers).map(({ content, ...rest }) => ({
    ...rest,
    pages: toPages(content, rest.identifier, serial),
  }))
  const area = gravest.area.length > 0 ? codedArea(gravest.area, notes) : undefined
  return { broadcasts, texts, area, notes: [...notes, ...coded.notes] }
}

function wordsOf(info: MobileInfo, source?: Alert['info'][number]): CellWords {
  const parameter = (name: string): string | undefined =>
    source?.parameter.find(({ valueName }) => valueName === name)?.value
  return {
    language: info.language ?? 'en-US',
    headline: info.headline ?? info.event ?? '',
    cellShort: parameter('CMAMtext'),
    cellLong: parameter('CMAMlongtext'),
  }
}

/** A cancellation often repeats the words of its warning, which alone would read as a new one. */
function withEnding(words: CellWords, msgType: Alert['msgType']): CellWords {
  if (msgType === 'Ack' || msgType === 'Error')
    throw new Refusal(`a message of type ${msgType} is never broadcast`)
  if (msgType !== 'Cancel') return words
  const marked = (text?: string): string | undefined =>
    !text || /^\W*cancel/i.test(text) ? text : `CANCELLED: ${text}`
  return {
    ...words,
    headline: marked(words.headline) || 'CANCELLED',
    cellShort: marked(words.cellShort),
    cellLong: marked(words.cellLong),
  }
}

function codedArea(area: Shape[], notes: string[]) {
  const { shapes, overshoot } = fitArea(area, WEA_LIMITS)
  const described = fitArea(area, GAD_LIMITS)
  if (described.overshoot) notes.push(`TS 23.032: ${overshootText(described.overshoot)}`)
  try {
    return {
      coordinates: warningAreaCoordinates(shapes),
      descriptions: described.shapes.map(areaDescription),
      overshoot,
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    notes.push(`The area is not coded: ${error.message}`)
    return undefined
  }
}
