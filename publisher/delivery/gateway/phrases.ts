// What channels add to a warning, and what counts as a yes in reply.

import { inLanguageOf } from '../../../core/text/language.ts'
import { deChannels } from '../../../core/text/phrases/de.ts'
import { type ChannelPhrases, enChannels } from '../../../core/text/phrases/en.ts'
import { esChannels } from '../../../core/text/phrases/es.ts'
import { frChannels } from '../../../core/text/phrases/fr.ts'
import { ruChannels } from '../../../core/text/phrases/ru.ts'
import { taChannels } from '../../../core/text/phrases/ta.ts'
import { asSentence, oneLine } from '../../../core/text/plain.ts'
import type { Delivery } from '../../model/delivery.ts'

const PHRASES = [enChannels, esChannels, frChannels, deChannels, ruChannels, taChannels]

/** The whole reply must be one of these. "I'm driving" or "not OK" would stop an escalation wrongly. */
const AGREEMENT =
  /^(1|ok|okay|ack|acknowledged?|yes|sí|si|oui|ja|да|ок|சரி|ஆம்)( (thanks|thank you|gracias|merci))?$/u

/** In English where the language has none, which `language` then says. */
export function phrasesIn(language: string): ChannelPhrases {
  const phrases = inLanguageOf(PHRASES, language)
  return phrases ? { ...phrases, language } : enChannels
}

export function plainReply(reply: string): string {
  const words = reply.normalize('NFKC').toLowerCase()
  return words.replace(/[\s.,!¡"']+/g, ' ').trim()
}

export function isAcknowledgement(reply: string): boolean {
  return AGREEMENT.test(plainReply(reply))
}

/** Only words that can mean nothing else. "Cancel" or "end" may well be about the warning. */
export function wishIn(reply: string): 'stop' | 'start' | undefined {
  const words = plainReply(reply)
  if (/^(stop( ?all)?|unsubscribe|opt[ -]?out)$/.test(words)) return 'stop'
  return /^(start|unstop)$/.test(words) ? 'start' : undefined
}

/** No drill leaves by any channel without saying that it is one. */
export function labelled(text: string, { status, words }: Pick<Delivery, 'status' | 'words'>): string {
  if (status === 'Actual') return text
  const label = words.label || status.toUpperCase()
  return text.includes(label) ? text : `${label}: ${text}`
}

/** What happened and what to do. A voice does not pause at a line break, and some gateways drop it. */
export function essentials(delivery: Delivery): string {
  const { headline, instruction } = delivery.words
  const lead = labelled(headline, delivery)
  return [instruction ? asSentence(lead) : lead, instruction].filter(Boolean).join('\n')
}

/** The question as it is written, with a numbered line for each choice. */
export function questionLines({ question, words }: Pick<Delivery, 'question' | 'words'>): string[] {
  if (!question) return []
  const { text, choices = [] } = question
  const label = phrasesIn(words.language).question
  return [
    ...(text ? [`${label}: ${oneLine(text)}`] : []),
    ...choices.map((choice, at) => `${at + 1} = ${oneLine(choice)}`),
  ]
}
