import { Refusal } from '../../../../core/refusal.ts'
import { escapeXml } from '../../../../core/text/xml.ts'
import type { Fit } from '../../../api/index.ts'
import { phoneNumber } from '../../../directory/addresses.ts'
import type { Delivery } from '../../../model/delivery.ts'
import type { Callback, ChannelSender, Driver, Gateway, GatewayContext, Job } from '../../gateway/driver.ts'
import { asksForAnswer } from '../../gateway/links.ts'
import { essentials, labelled, phrasesIn } from '../../gateway/phrases.ts'
import { countryOf } from '../sms/fit.ts'
import { type Account, readAccount, TwilioApi, twiml } from './account.ts'
import { localeFor, say } from './speech.ts'

const MAX_TWIML_LENGTH = 4000
/** Of which the rest is markup, the prompt and our own URL. */
const MAX_SPOKEN_LENGTH = 3200
const MAX_READINGS = 3
const RING_S = 45
const MAY_STILL_RING_MS = 180_000

interface CallFit extends Fit {
  spoken: string
  asks: boolean
}

export const twilioCalls: Driver = {
  schemes: ['twilio+voice'],
  kind: 'voice',
  example: 'twilio+voice://ACxxxx:token@api.twilio.com?from=+19095550100&callback=https://eoc.example',
  limits: { rate: 1, window: 16 },
  configure(url): ChannelSender<CallFit> {
    const account = readAccount(url)
    const country = countryOf(url)
    const from = phoneNumber(url.required('from', '+19095550100'), country)
    return {
      fit(delivery, msgType) {
        const asks = account.publisher !== undefined && asksForAnswer(delivery, msgType)
        return { address: phoneNumber(delivery.address, country), ...fitCall(delivery, asks) }
      },
      connect: (context) => connect(account, from, context),
    }
  },
}

function fitCall(delivery: Delivery, asks: boolean): Omit<CallFit, 'address'> {
  const { language, short } = delivery.words
  const whole = essentials(delivery)
  const forms = short ? [whole, labelled(short, delivery)] : [whole]
  const spoken = forms.find((text) => escapeXml(text).length <= MAX_SPOKEN_LENGTH)
  if (!spoken) throw new Refusal('the text is too long for a call. Give it a short form.')
  const notes = spoken === whole ? [] : ['the short form, since the full text is too long for a call']
  if (!localeFor(language)) notes.push(`there is no voice for "${language}", so an English one reads it`)
  return { spoken, asks, notes, text: asks ? `${spoken}\n${phrasesIn(language).press}` : spoken }
}

function connect(account: Account, from: string, context: GatewayContext): Gateway<CallFit> {
  const api = new TwilioApi(account)
  return {
    async send(job, signal) {
      const call = { To: job.fit.address, From: from, Twiml: script(job, api), Timeout: String(RING_S) }
      const sid = await api.post(
        'Calls',
        { ...call, StatusCallback: api.callbackUrl('status', job.id) },
        signal,
      )
      return { memo: `${sid} ${Date.now()}` }
    },
    /** Stops a call that is queued or ringing. One that has been answered goes on. */
    async cancel(_, memo, signal) {
      const [sid = '', placedMs] = memo?.split(' ') ?? []
      if (Date.now() - Number(placedMs) < MAY_STILL_RING_MS)
        await api.post(`Calls/${encodeURIComponent(sid)}`, { Status: 'canceled' }, signal)
    },
    async callback(request) {
      api.authenticate(request)
      return { type: 'text/xml', body: twiml(await answer(request, api, context)) }
    },
    close: () => api.close(),
  }
}

/** The words up to three times, for someone who picked up late. Any key but 1 is asked again. */
function script({ id, delivery, fit }: Job<CallFit>, api: TwilioApi): string {
  const { language } = delivery.words
  const words = say(fit.spoken, language)
  const reading = fit.asks ? words + gather(api, id, language) : `${words}<Pause length="2"/>`
  const fitting = Math.floor((MAX_TWIML_LENGTH - twiml('').length) / reading.length)
  return twiml(reading.repeat(Math.min(Math.max(fitting, 1), MAX_READINGS)))
}

function gather(api: TwilioApi, id: string, language: string): string {
  const phrases = phrasesIn(language)
  const action = escapeXml(`${api.callbackUrl('key', id)}&language=${encodeURIComponent(language)}`)
  return `<Gather numDigits="1" action="${action}">${say(phrases.press, phrases.language)}</Gather>`
}

async function answer(
  { event, query, form }: Callback,
  api: TwilioApi,
  { report }: GatewayContext,
): Promise<string> {
  const [delivery, language] = [query.get('about') ?? '', query.get('language') ?? 'en']
  const status = form.get('CallStatus') ?? ''
  if (event === 'key') {
    if (form.get('Digits') !== '1') return gather(api, delivery, language)
    await report({ delivery, state: 'acknowledged' })
    const phrases = phrasesIn(language)
    return say(phrases.acknowledged, phrases.language)
  }
  if (status === 'completed') await report({ delivery, state: 'delivered' })
  if (['busy', 'no-answer', 'failed', 'canceled'].includes(status))
    await report({ delivery, state: 'failed', cause: `the call ended as ${status}` })
  return ''
}
