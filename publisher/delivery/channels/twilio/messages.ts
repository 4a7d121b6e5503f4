import { numberedMessages, segment } from '../../../../core/sms/segments.ts'
import type { ChannelSender, Driver, Gateway, GatewayContext } from '../../gateway/driver.ts'
import { acceptedAs, PartSender, partName, reportOn } from '../../gateway/parts.ts'
import { replierOf, type SmsFit, senderOf, smsFitter, takesReplies } from '../sms/fit.ts'
import { type Account, readAccount, TwilioApi, twiml, Unsubscribed } from './account.ts'
import { rebuffOf, UNSUBSCRIBED } from './errors.ts'

const MAX_BODY_LENGTH = 1600
const MAX_VALIDITY_S = 36_000

/** Twilio acts on these replies by itself, whatever was meant. */
const KEYWORDS = {
  stop: /^(stop(all)?|unsubscribe|cancel|end|quit|revoke|optout)$/i,
  start: /^(start|unstop|yes)$/i,
}

type Sender = { From: string } | { MessagingServiceSid: string }

export const twilioMessages: Driver = {
  schemes: ['twilio'],
  kind: 'sms',
  example: 'twilio://ACxxxx:token@api.twilio.com?from=+19095550100',
  // A US long number sends about one segment a second. Any faster only moves the queue to where it cannot be cancelled.
  limits: { rate: 1, window: 16 },
  configure(url): ChannelSender<SmsFit> {
    const account = readAccount(url)
    const service = url.text('service')
    const { from, isNumber } = service ? { from: '', isNumber: true } : senderOf(url)
    const sender: Sender = service ? { MessagingServiceSid: service } : { From: from }
    const replies = takesReplies(url, isNumber)
    if (replies) url.required('callback', 'https://eoc.example')
    const fitText = smsFitter(url, replies)
    return {
      fit: (delivery, msgType) => asMessages(fitText(delivery, msgType)),
      connect: (context) => connect(account, sender, replies, context),
    }
  },
}

/** `parts` are whole messages here, which Twilio splits further by itself. */
function asMessages(fit: SmsFit): SmsFit {
  if (fit.text.length <= MAX_BODY_LENGTH) return { ...fit, parts: [fit.text] }
  const parts = numberedMessages(fit.text, 'ucs2', MAX_BODY_LENGTH)
  const segments = parts.reduce((sum, part) => sum + segment(part).parts.length, 0)
  return {
    ...fit,
    parts,
    segments,
    text: parts.join('\n'),
    notes: [...fit.notes, `${parts.length} separate messages`],
  }
}

function connect(
  account: Account,
  sender: Sender,
  replies: boolean,
  context: GatewayContext,
): Gateway<SmsFit> {
  const api = new TwilioApi(account)
  const partSender = new PartSender()
  return {
    instructions: replies
      ? [`For replies, set the number's messaging webhook to POST ${api.callbackUrl('reply')}`]
      : [],
    refusesForFree: true,
    reports: account.publisher !== undefined,
    async send({ id, round, fit, dispatch }, signal) {
      const validityS = Math.min(
        Math.max(Math.ceil((dispatch.expires - Date.now()) / 1000), 1),
        MAX_VALIDITY_S,
      )
      const names = await partSender.send(id, fit.parts, async (Body, index) => {
        const name = partName({ id, round }, index, fit.parts.length)
        const reporting = {
          StatusCallback: api.callbackUrl('status', name),
          ValidityPeriod: String(validityS),
        }
        await api
          .post('Messages', { To: fit.address, ...sender, Body, ...reporting }, signal)
          .catch(async (error) => {
            if (error instanceof Unsubscribed) await context.report({ optedOut: fit.address })
            throw error
          })
        return name
      })
      return acceptedAs(names)
    },
    async callback(request) {
      api.authenticate(request)
      const { event, form, query } = request
      const [part, status] = [query.get('about') ?? '', form.get('MessageStatus') ?? '']
      if (event === 'reply') {
        const reply = form.get('Body') ?? ''
        // With keywords of the account's own, Twilio names the standard one.
        const keyword = form.get('OptOutType') ?? reply.trim()
        const wish = (['stop', 'start'] as const).find((each) => KEYWORDS[each].test(keyword))
        await context.report({ from: replierOf(account.url, form.get('From') ?? ''), reply, wish })
      } else if (status === 'delivered') {
        await context.report(reportOn(part, { state: 'delivered' }))
      } else if (['undelivered', 'failed', 'canceled'].includes(status)) {
        const code = Number(form.get('ErrorCode'))
        const cause = `Twilio reported ${status}${code ? `, code ${code}` : ''}`
        if (code === UNSUBSCRIBED) await context.report({ optedOut: form.get('To') ?? '' })
        await context.report(reportOn(part, { state: 'failed', cause, rebuff: rebuffOf(code) }))
      }
      return { type: 'text/xml', body: twiml('') }
    },
    close: () => api.close(),
  }
}
