// What a call offers to press, and what follows from each key.

import { asSentence, oneLine, shorten } from '../../../../core/text/plain.ts'
import { escapeXml } from '../../../../core/text/xml.ts'
import { isAnswerTo } from '../../../../core/wire/answer.ts'
import { MAX_NOTE_LENGTH, MAX_NUMBER } from '../../../../core/wire/answer-limits.ts'
import type { Delivery } from '../../../model/delivery.ts'
import type { Callback, GatewayContext } from '../../gateway/driver.ts'
import { phrasesIn } from '../../gateway/phrases.ts'
import type { TwilioApi } from './account.ts'
import { localeFor, say } from './speech.ts'

/** Choices have the keys from 1 to 6. */
const HELP_KEY = '9'
/** After the last reading. Twilio's own 5 s are short for someone who must find the keypad. */
const WAIT_FOR_KEY_S = 10

const GATHERS = {
  key: 'numDigits="1" finishOnKey=""',
  number: `numDigits="${String(MAX_NUMBER).length}" finishOnKey="#"`,
  note: 'input="speech" speechTimeout="3"',
}
type Gathered = keyof typeof GATHERS

export function isGathered(event: string): event is Gathered {
  return Object.hasOwn(GATHERS, event)
}

export function promptOf({ question, words }: Delivery): string {
  const { press, pressFor, pressForNumber, pressForHelp } = phrasesIn(words.language)
  if (!question) return press
  const keys = question.choices?.map(
    (choice, at) => `${pressFor.replace('{}', () => oneLine(choice))} ${at + 1}.`,
  )
  return [asSentence(oneLine(question.text ?? '')), ...(keys ?? [pressForNumber]), pressForHelp]
    .join(' ')
    .trim()
}

/** A key counts only within `Gather`. */
export function gather(
  what: Gathered,
  inside: string,
  { id, api }: { id: string; api: TwilioApi },
  more = '',
): string {
  const action = escapeXml(api.callbackUrl(what, id) ?? '')
  return `<Gather ${GATHERS[what]}${more} timeout="${WAIT_FOR_KEY_S}" action="${action}">${inside}</Gather>`
}

/** Reports what was pressed or said, and gives what is said next. Undefined for a key that means nothing. */
export async function respond(
  { event, form }: Callback,
  call: { id: string; delivery: Delivery; api: TwilioApi },
  report: GatewayContext['report'],
): Promise<string | undefined> {
  const { id: delivery } = call
  const { question, words } = call.delivery
  const phrases = phrasesIn(words.language)
  const speak = (text: string): string => say(text, phrases.language)
  const digits = form.get('Digits') ?? ''
  if (event === 'note') {
    const note = shorten(oneLine(form.get('SpeechResult') ?? ''), MAX_NOTE_LENGTH)
    if (note) await report({ delivery, answer: { help: true, note } })
    return speak(phrases.helpCalled)
  }
  if (event === 'key' && digits === HELP_KEY) {
    await report({ delivery, answer: { help: true } })
    const language = ` language="${localeFor(phrases.language) ?? 'en-US'}"`
    return speak(phrases.helpCalled) + gather('note', speak(phrases.sayNote), call, language)
  }
  if (event === 'key' && digits === '1' && !question?.choices) {
    await report({ delivery, state: 'acknowledged' })
    return question ? gather('number', speak(phrases.enterNumber), call) : speak(phrases.acknowledged)
  }
  const choices = question?.choices
  const value = Number(digits) - (choices ? 1 : 0)
  const fits = /^\d+$/.test(digits) && event === (choices ? 'key' : 'number')
  if (!question || !fits || !isAnswerTo(question, value)) return undefined
  await report({ delivery, answer: { question: question.id, value } })
  // They hear what was understood, and can put it right.
  const understood = phrases.yours.replace('{}', () => choices?.[value] ?? String(value))
  return gather('key', `${speak(understood)}<Pause length="2"/>${speak(promptOf(call.delivery))}`, call)
}
