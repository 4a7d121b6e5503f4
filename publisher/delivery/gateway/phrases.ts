// The few words that channels add to a warning. All but the English are model-written and need review.

import { primaryLanguage } from '../../../core/text/language.ts'
import type { Delivery } from '../../model/delivery.ts'

interface Phrases {
  reply: string
  press: string
  acknowledge: string
  acknowledged: string
  until: string
  over: string
}

const ENGLISH: Phrases = {
  reply: 'Reply OK to acknowledge.',
  press: 'Press 1 to acknowledge.',
  acknowledge: 'Acknowledge this warning',
  acknowledged: 'Acknowledged. Thank you.',
  until: 'Valid until',
  over: 'This warning has expired, or has been updated or cancelled.',
}

const PHRASES = new Map<string, Phrases>(
  Object.entries({
    es: {
      reply: 'Responda OK para confirmar.',
      press: 'Pulse 1 para confirmar.',
      acknowledge: 'Confirmar la recepción de este aviso',
      acknowledged: 'Confirmado. Gracias.',
      until: 'Válido hasta',
      over: 'Este aviso ha vencido, o ha sido actualizado o cancelado.',
    },
    fr: {
      reply: 'Répondez OK pour confirmer.',
      press: 'Appuyez sur 1 pour confirmer.',
      acknowledge: 'Confirmer la réception de cette alerte',
      acknowledged: 'Confirmé. Merci.',
      until: "Valable jusqu'au",
      over: 'Cette alerte a expiré, ou a été mise à jour ou annulée.',
    },
    de: {
      reply: 'Antworten Sie zur Bestätigung mit OK.',
      press: 'Drücken Sie zur Bestätigung die 1.',
      acknowledge: 'Diese Warnung bestätigen',
      acknowledged: 'Bestätigt. Danke.',
      until: 'Gültig bis',
      over: 'Diese Warnung ist abgelaufen, aktualisiert oder aufgehoben.',
    },
    ru: {
      reply: 'Ответьте OK для подтверждения.',
      press: 'Нажмите 1 для подтверждения.',
      acknowledge: 'Подтвердить получение',
      acknowledged: 'Подтверждено. Спасибо.',
      until: 'Действует до',
      over: 'Это предупреждение истекло, обновлено или отменено.',
    },
    ta: {
      reply: 'உறுதிப்படுத்த OK எனப் பதிலளிக்கவும்.',
      press: 'உறுதிப்படுத்த 1 ஐ அழுத்தவும்.',
      acknowledge: 'இந்த எச்சரிக்கையை உறுதிப்படுத்தவும்',
      acknowledged: 'உறுதிப்படுத்தப்பட்டது. நன்றி.',
      until: 'செல்லுபடியாகும் நேரம்',
      over: 'இந்த எச்சரிக்கை காலாவதியானது, புதுப்பிக்கப்பட்டது அல்லது ரத்துசெய்யப்பட்டது.',
    },
  }),
)

/** The whole reply must be one of these. "I'm driving" or "not OK" would stop an escalation wrongly. */
const AGREEMENT =
  /^(1|ok|okay|ack|acknowledged?|yes|sí|si|oui|ja|да|ок|சரி|ஆம்)( (thanks|thank you|gracias|merci))?$/u

/** In English where the language has none, which `language` then says. */
export function phrasesIn(language: string): Phrases & { language: string } {
  const phrases = PHRASES.get(primaryLanguage(language))
  if (phrases) return { ...phrases, language }
  return { ...ENGLISH, language: primaryLanguage(language) === 'en' ? language : 'en' }
}

export function isAcknowledgement(reply: string): boolean {
  const words = reply.normalize('NFKC').toLowerCase()
  return AGREEMENT.test(words.replace(/[\s.,!¡"']+/g, ' ').trim())
}

/** No drill leaves by any channel without saying that it is one. */
export function labelled(text: string, { status, words }: Pick<Delivery, 'status' | 'words'>): string {
  if (status === 'Actual') return text
  const label = words.label || status.toUpperCase()
  return text.includes(label) ? text : `${label}: ${text}`
}

/** What happened and what to do. */
export function essentials(delivery: Delivery): string {
  const { headline, instruction } = delivery.words
  return [labelled(headline, delivery), instruction].filter(Boolean).join('\n')
}
