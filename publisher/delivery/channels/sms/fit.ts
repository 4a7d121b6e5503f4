import { type CountryCode, isSupportedCountry } from 'libphonenumber-js'
import { Refusal } from '../../../../core/refusal.ts'
import { preferGsm } from '../../../../core/sms/alphabet.ts'
import { type Segments, segment } from '../../../../core/sms/segments.ts'
import { schoolPhrases } from '../../../../core/text/phrases/schools.ts'
import type { Fit } from '../../../api/index.ts'
import { phoneNumber } from '../../../directory/addresses.ts'
import type { ChannelUrl } from '../../gateway/channel-url.ts'
import type { ChannelSender } from '../../gateway/driver.ts'
import { asksForAnswer } from '../../gateway/links.ts'
import { essentials, labelled, phrasesIn, questionLines } from '../../gateway/phrases.ts'

/** The more parts, the likelier that one is late, and a handset shows none until it has all. A guess. */
const PREFERRED_PARTS = 3
const MAX_PARTS = 60

export type SmsFit = Fit & Segments & { segments: number; notes: string[] }

/** The whole text where it is short, or else its short form, in as many parts as that takes. Nothing is ever cut. */
export function smsFitter(url: ChannelUrl, takesReplies: boolean): ChannelSender<SmsFit>['fit'] {
  const country = countryOf(url)
  const preferredParts = url.number('parts', PREFERRED_PARTS, 1, MAX_PARTS)
  return (delivery, msgType) => {
    const { language, short } = delivery.words
    const wayOut = takesReplies && delivery.passedOnBy ? `\n${schoolPhrases(language).replyStop}` : ''
    const how = phrasesIn(language)[delivery.question ? 'replyToQuestion' : 'reply']
    const asks = takesReplies && asksForAnswer(delivery, msgType)
    const prompt = ['', ...questionLines(delivery), ...(asks ? [how] : [])].join('\n')
    const notes =
      delivery.question && !asks ? ['no reply can answer the question, since the channel takes none'] : []
    let body = prepare(essentials(delivery) + prompt + wayOut)
    if (body.parts.length > preferredParts && short) {
      notes.push(`the short form, since the full text takes ${body.parts.length} parts`)
      body = prepare(labelled(short, delivery) + prompt)
    }
    const segments = body.parts.length
    if (segments > MAX_PARTS)
      throw new Refusal(
        `the text takes ${segments} SMS parts, and ${MAX_PARTS} is the most. Give it a short form.`,
      )
    if (body.text === '') throw new Refusal('the text is empty')
    return { address: phoneNumber(delivery.address, country), ...body, segments, notes }
  }
}

function prepare(words: string): Segments & { text: string } {
  const text = preferGsm(
    words
      .toWellFormed()
      .replace(/\r\n?/g, '\n')
      .replace(/[^\P{Cc}\n]/gu, ' ')
      .trim(),
  )
  return { text, ...segment(text) }
}

/** A number, a short code, or a name of up to 11 characters. */
export function senderOf(url: ChannelUrl): { from: string; isNumber: boolean } {
  const from = url.required('from', 'EOC')
  const digits = from.replace(/[ ().-]/g, '')
  if (/^\+?\d{1,15}$/.test(digits)) return { from: digits, isNumber: true }
  if (/^[A-Za-z\d .&_-]{1,11}$/.test(from)) return { from, isNumber: false }
  throw url.refusal('"from" must be a phone number, or a name of up to 11 plain letters and digits')
}

export function takesReplies(url: ChannelUrl, senderIsNumber: boolean): boolean {
  const replies = url.flag('replies')
  if (replies && !senderIsNumber) throw url.refusal('nobody can reply to a name. Make "from" a phone number.')
  return replies
}

/** Networks give the sender of a reply in international form, with or without its plus, or in national form. */
export function replierOf(url: ChannelUrl, text: string): string {
  const digits = text.trim()
  try {
    return phoneNumber(/^[1-9]\d{10,}$/.test(digits) ? `+${digits}` : digits, countryOf(url))
  } catch {
    return `+${digits}`
  }
}

export function countryOf(url: ChannelUrl): CountryCode {
  const country = url.text('country')?.toUpperCase() ?? 'US'
  if (!isSupportedCountry(country)) throw url.refusal('"country" must be a two-letter code, such as US')
  return country
}
