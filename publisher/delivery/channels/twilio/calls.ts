import { messageOf, Refusal } from '../../../../core/refusal.ts'
import { schoolPhrases } from '../../../../core/text/phrases/schools.ts'
import { escapeXml } from '../../../../core/text/xml.ts'
import type { Fit } from '../../../api/index.ts'
import { phoneNumber } from '../../../directory/addresses.ts'
import type { Delivery } from '../../../model/delivery.ts'
import {
  type Callback,
  type ChannelSender,
  type Driver,
  type Gateway,
  type GatewayContext,
  VOICEMAIL,
} from '../../gateway/driver.ts'
import { asksForAnswer } from '../../gateway/links.ts'
import { essentials, labelled, phrasesIn } from '../../gateway/phrases.ts'
import { countryOf } from '../sms/fit.ts'
import { type Account, readAccount, TwilioApi, twiml } from './account.ts'
import { gather, isGathered, promptOf, respond } from './keys.ts'
import { localeFor, say } from './speech.ts'

const MAX_TWIML_LENGTH = 4000
/** With the prompt. The rest is markup and our own URL. */
const MAX_SPOKEN_LENGTH = 3300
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
  const spoken = forms.find((text) => escapeXml(text + promptOf(delivery)).length <= MAX_SPOKEN_LENGTH)
  if (!spoken) throw new Refusal('the text is too long for a call. Give it a short form.')
  const notes = spoken === whole ? [] : ['the short form, since the full text is too long for a call']
  if (delivery.question && !asks) notes.push('no question, since the channel has no "callback"')
  if (!localeFor(language)) notes.push(`there is no voice for "${language}", so an English one reads it`)
  return { spoken, asks, notes, text: asks ? `${spoken}\n${promptOf(delivery)}` : spoken }
}

function connect(account: Account, from: string, context: GatewayContext): Gateway<CallFit> {
  const api = new TwilioApi(account)
  return {
    async send(job, signal) {
      const call = {
        To: job.fit.address,
        From: from,
        Twiml: twiml(script(job, api)),
        Timeout: String(RING_S),
      }
      const sid = await api.post(
        'Calls',
        { ...call, ...detection(api, job.id), StatusCallback: api.callbackUrl('status', job.id) },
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

/** In the background, so that a person hears the warning at once. A machine is reported when its greeting ends. */
function detection(api: TwilioApi, id: string): Record<string, string> {
  const url = api.callbackUrl('answered', id)
  return url ? { MachineDetection: 'DetectMessageEnd', AsyncAmd: 'true', AsyncAmdStatusCallback: url } : {}
}

interface Call {
  id: string
  delivery: Delivery
  fit: Omit<CallFit, 'address'>
}

/** The words up to three times, for someone who picked up late. All is in `Gather`, so a key counts at any moment. */
function script({ id, delivery, fit }: Call, api: TwilioApi): string {
  if (delivery.passedOnBy) return passedOnScript({ id, delivery, fit }, api)
  const { language } = delivery.words
  const phrases = phrasesIn(language)
  const prompt = fit.asks ? say(promptOf(delivery), phrases.language) : ''
  const reading = `${say(fit.spoken, language)}${prompt}<Pause length="2"/>`
  const around = (readings: string): string => (fit.asks ? gather('key', readings, { id, api }) : readings)
  const fitting = Math.floor((MAX_TWIML_LENGTH - twiml(around('')).length) / reading.length)
  return around(reading.repeat(Math.min(Math.max(fitting, 1), MAX_READINGS)))
}

/** Twice, and then how to opt out. */
function passedOnScript({ id, delivery, fit }: Call, api: TwilioApi): string {
  const { language, pressToOptOut } = schoolPhrases(delivery.words.language)
  const [once, action] = [`${say(fit.spoken, language)}<Pause length="2"/>`, api.callbackUrl('opt-out', id)]
  const readings = once.length < MAX_SPOKEN_LENGTH / 2 ? once.repeat(2) : once
  if (!action) return readings
  return `<Gather numDigits="1" finishOnKey="" action="${escapeXml(action)}">${readings}${say(pressToOptOut, language)}</Gather>`
}

async function optOut(id: string, { deliveryOf, report }: GatewayContext): Promise<string> {
  const found = await deliveryOf(id)
  if (!found) return ''
  await report({ leavesLists: found.delivery })
  const { language, optedOut } = schoolPhrases(found.delivery.words.language)
  return say(
    optedOut.replace('{}', () => found.dispatch.senderName),
    language,
  )
}

async function scriptAgain(id: string, api: TwilioApi, { deliveryOf }: GatewayContext): Promise<string> {
  const found = await deliveryOf(id)
  if (!found) return ''
  const { delivery, dispatch } = found
  return script({ id, delivery, fit: fitCall(delivery, asksForAnswer(delivery, dispatch.msgType)) }, api)
}

async function answer(request: Callback, api: TwilioApi, context: GatewayContext): Promise<string> {
  const { event, query, form } = request
  const { report } = context
  const delivery = query.get('about') ?? ''
  if (event === 'opt-out')
    return form.get('Digits') === '9' ? optOut(delivery, context) : scriptAgain(delivery, api, context)
  if (isGathered(event)) {
    const found = await context.deliveryOf(delivery)
    const next = found && (await respond(request, { id: delivery, delivery: found.delivery, api }, report))
    // Any key cuts the reading short.
    return next ?? scriptAgain(delivery, api, context)
  }
  const [status, answeredBy] = [form.get('CallStatus') ?? '', form.get('AnsweredBy') ?? '']
  if (answeredBy === 'fax') {
    await report({ delivery, state: 'machine', cause: 'a fax machine answered' })
  } else if (answeredBy.startsWith('machine')) {
    await report({ delivery, state: 'machine', cause: VOICEMAIL })
    if (event === 'answered') await leaveMessage(delivery, form.get('CallSid') ?? '', api, context)
  } else if (status === 'completed') {
    await report({ delivery, state: 'picked up' })
  } else if (['busy', 'no-answer', 'failed', 'canceled'].includes(status)) {
    await report({ delivery, state: 'failed', cause: `the call ended as ${status}` })
  }
  return ''
}

/** Starts again after the beep. Someone who was taken for a machine can still press 1. */
async function leaveMessage(
  id: string,
  call: string,
  api: TwilioApi,
  context: GatewayContext,
): Promise<void> {
  const words = await scriptAgain(id, api, context)
  if (!words) return
  await api
    .post(
      `Calls/${encodeURIComponent(call)}`,
      { Twiml: twiml(words) },
      AbortSignal.timeout(context.timeoutMs),
    )
    .catch((error) => context.warn(`no message could be left on voicemail: ${messageOf(error)}`))
}
