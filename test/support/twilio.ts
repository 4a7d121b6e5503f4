// A stand-in for Twilio. The signatures come from Twilio's own library.

import twilio from 'twilio'
import { standIn } from './gateways.ts'
import { runOutbox } from './outbox.ts'

export const TOKEN = 'test-token'
export const PUBLIC = 'https://eoc.example/tocsin'
export const CREATED = [201, '{"sid": "CA1", "status": "queued"}']

/** An outbox whose first channel is "twilio". */
export async function withTwilio(scheme, more = '', answer = () => CREATED, standbys = {}) {
  const api = await standIn(answer)
  const url = `${scheme}://AC123:${TOKEN}@${api.host}?tls=no&rate=1000&from=+19095550199&callback=${PUBLIC}${more}`
  const store = await runOutbox({ twilio: url, ...standbys })
  /** As Twilio would, through a proxy that ends TLS. */
  const callBack = (target, fields, signature = twilio.getExpectedTwilioSignature(TOKEN, target, fields)) =>
    fetch(target.replace(PUBLIC, store.url), {
      method: 'POST',
      headers: { 'x-twilio-signature': signature },
      body: new URLSearchParams(fields),
    })
  return { api, store, callBack }
}
