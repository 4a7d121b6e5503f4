// Webhooks in the form of the Standard Webhooks specification, with its Ed25519 signatures.

import { readCap } from '../../../core/cap/read.ts'
import { envelopeFor, writeDistribution } from '../../../core/edxl/write.ts'
import { Refusal } from '../../../core/refusal.ts'
import { type Key, keyFromSeed } from '../../../node/crypto.ts'
import { guardedFetch } from '../../../node/guarded-fetch.ts'
import type { Fit } from '../../api/index.ts'
import { shownAddress, webAddress } from '../../directory/addresses.ts'
import type { Delivery } from '../../model/delivery.ts'
import type { Database } from '../../store/index.ts'
import {
  type ChannelSender,
  type Driver,
  type Gateway,
  type GatewayContext,
  Setback,
} from '../gateway/driver.ts'
import { retryAfterMs } from '../gateway/http.ts'
import { answerLink, asksForAnswer, publisherOf } from '../gateway/links.ts'
import { essentials } from '../gateway/phrases.ts'
import { loadSecrets, type SecretFor } from '../gateway/secrets.ts'

const MAX_ANSWER_BYTES = 1024 * 1024

interface Settings {
  publisher?: string
  allowPrivate: boolean | string[]
}

export const webhook: Driver = {
  schemes: ['webhook'],
  kind: 'webhook',
  example: 'webhook://?allow=10.20.0.0/16',
  // Wide, since each receiver that hangs holds one place until it times out.
  limits: { rate: 200, window: 128 },
  configure(url): ChannelSender {
    if (url.server(0, '-').host !== '-')
      throw url.refusal('webhook:// takes no host. Each organization and siren gives its own URL.')
    const allowed = url.text('allow')?.split(',') ?? []
    const settings = { publisher: publisherOf(url), allowPrivate: allowed.includes('private') || allowed }
    return { fit, connect: (context) => connect(settings, context) }
  },
}

/** Each URL has a key of its own, so that one receiver cannot pass its message on to another as ours. */
function keyFor(address: string, secretFor: SecretFor): Key {
  return keyFromSeed(Buffer.from(secretFor('webhook', webAddress(address)), 'base64url'))
}

export async function webhookPublicKey(database: Database, address: string): Promise<string> {
  const { publicKey } = keyFor(address, await loadSecrets(database))
  return `whpk_${Buffer.from(publicKey).toString('base64')}`
}

function fit(delivery: Delivery): Fit {
  const { signal, wishes, address } = delivery
  const form = signal
    ? `"${signal.command}" for ${signal.device}, in EDXL-DE`
    : wishes?.edxl
      ? 'CAP in EDXL-DE'
      : 'CAP'
  return { address: shownAddress('webhook', webAddress(address)), text: essentials(delivery), notes: [form] }
}

function connect({ publisher, allowPrivate }: Settings, { secretFor, timeoutMs }: GatewayContext): Gateway {
  return {
    manyReceivers: true,
    async send({ id, delivery, dispatch }, signal) {
      const { type, body } = bodyOf(id, delivery)
      // The signed text is joined by full stops, so the id may hold none.
      const [name, timestamp] = [id.replaceAll('.', '_'), String(Math.floor(Date.now() / 1000))]
      const signature = keyFor(delivery.address, secretFor).sign(Buffer.from(`${name}.${timestamp}.${body}`))
      const headers: Record<string, string> = {
        'content-type': `${type}; charset=utf-8`,
        'webhook-id': name,
        'webhook-timestamp': timestamp,
        'webhook-signature': `v1a,${Buffer.from(signature).toString('base64')}`,
      }
      if (publisher && asksForAnswer(delivery, dispatch.msgType))
        headers['tocsin-acknowledge'] = answerLink(publisher, id, secretFor)
      const request = {
        method: 'POST',
        headers,
        body,
        allowPrivate,
        timeoutMs,
        maxBytes: MAX_ANSWER_BYTES,
        signal,
      }
      const answer = await guardedFetch(delivery.address, request)
      const { status } = answer
      if (status < 300) return { delivered: true }
      const cause = `the receiver answered ${status}`
      if (status < 500 && status !== 408 && status !== 429) throw new Refusal(cause)
      throw new Setback(cause, 'later', retryAfterMs(answer.headers.get('retry-after')))
    },
  }
}

/** A signal is inside the body, where the signature covers it. */
function bodyOf(id: string, { cap, signal, wishes, address }: Delivery): { type: string; body: string } {
  if (!cap) throw new Refusal('a webhook needs a CAP document, and this delivery has none')
  if (!signal && !wishes?.edxl) return { type: 'application/cap+xml', body: cap }
  const [read] = readCap(cap)
  if (!read) throw new Refusal("the webhook's CAP document holds no alert")
  const [scheme, value] = signal
    ? ['tocsin:device', signal.device]
    : ['url', shownAddress('webhook', address)]
  const envelope = envelopeFor(read.alert, {
    distributionID: id,
    explicitAddress: [{ explicitAddressScheme: scheme, explicitAddressValue: [value] }],
  })
  if (signal && read.alert.msgType !== 'Cancel') {
    envelope.distributionType = 'SensorControl'
    envelope.keyword = [{ valueListUrn: 'urn:tocsin:command', value: [signal.command] }]
  }
  return { type: 'application/xml', body: writeDistribution(envelope) }
}
