// Kannel's sendsms interface.

import { Refusal } from '../../../../core/refusal.ts'
import { partHeader } from '../../../../core/sms/segments.ts'
import type { ChannelUrl } from '../../gateway/channel-url.ts'
import {
  type Accepted,
  type Callback,
  type Driver,
  type Gateway,
  type GatewayContext,
  type Job,
  Setback,
} from '../../gateway/driver.ts'
import { HttpGateway, setbackOf } from '../../gateway/http.ts'
import { callbackPath, publisherOf } from '../../gateway/links.ts'
import { acceptedAs, joiningNumber, PartSender, partName, reportOn } from '../../gateway/parts.ts'
import { sameSecret } from '../../gateway/secrets.ts'
import { replierOf, type SmsFit, senderOf, smsFitter, takesReplies } from './fit.ts'

const [DELIVERED, UNDELIVERED, REFUSED] = [1, 2, 16]

interface Settings {
  url: ChannelUrl
  origin: string
  from: string
  smsc?: string
  publisher?: string
  replies: boolean
}

export const kannel: Driver = {
  schemes: ['kannel', 'kannels'],
  kind: 'sms',
  example: 'kannel://user:password@host:13013?from=EOC',
  limits: { rate: 100, window: 64 },
  configure(url) {
    const { from, isNumber } = senderOf(url)
    const origin = url.origin(url.scheme === 'kannels' ? 'https' : 'http', 13013)
    const [publisher, replies] = [publisherOf(url), takesReplies(url, isNumber)]
    if (!url.user) throw url.refusal(`the URL needs Kannel's sendsms user, as ${kannel.example}`)
    if (replies && !publisher) url.required('callback', 'https://eoc.example')
    const settings = { url, origin, from, smsc: url.text('smsc'), publisher, replies }
    return { fit: smsFitter(url, replies), connect: (context) => new Kannel(settings, context) }
  },
}

class Kannel implements Gateway<SmsFit> {
  readonly refusesForFree = true
  readonly #settings: Settings
  readonly #context: GatewayContext
  readonly #http: HttpGateway
  readonly #parts = new PartSender()

  constructor(settings: Settings, context: GatewayContext) {
    this.#settings = settings
    this.#context = context
    this.#http = new HttpGateway(settings.origin)
  }

  get reports(): boolean {
    return this.#settings.publisher !== undefined
  }

  get instructions(): string[] {
    if (!this.#settings.replies) return []
    return [
      'For replies, add this to kannel.conf:',
      '  group = sms-service',
      '  keyword = default',
      '  catch-all = true',
      '  max-messages = 0',
      `  get-url = "${this.#callbackUrl('reply', '')}&from=%p&text=%b&coding=%c&at=%T"`,
      '  # And to its smsbox group, so that replies wait while the publisher is down:',
      '  # http-request-retry = 8640',
      '  # http-queue-delay = 10',
    ]
  }

  /** We split the text ourselves, because a Kannel that is not set up to would cut it and still answer 202. */
  async send(job: Job<SmsFit>, signal: AbortSignal): Promise<Accepted> {
    const { parts } = job.fit
    const names = await this.#parts.send(job.id, parts, async (text, index) => {
      const name = partName(job, index, parts.length)
      const header = parts.length > 1 ? partHeader(joiningNumber(job.id), parts.length, index) : undefined
      const udh = header ? `&udh=${Buffer.from(header).toString('hex').replace(/../g, '%$&')}` : ''
      await this.#request(`${this.#query(job, text, name)}${udh}`, signal)
      return name
    })
    return this.reports ? acceptedAs(names) : {}
  }

  async callback({ event, query, url }: Callback): Promise<undefined> {
    const part = query.get('part') ?? ''
    if (!sameSecret(query.get('proof'), this.#proof(event, part)))
      throw new Refusal('the proof is missing or wrong', 'forbidden')
    const status = Number(query.get('status'))
    if (event === 'reply') {
      const reply = query.get('coding') === '2' ? ucs2Parameter(url, 'text') : (query.get('text') ?? '')
      const atMs = /^\d{10}$/.test(query.get('at') ?? '') ? Number(query.get('at')) * 1000 : undefined
      await this.#context.report({
        from: replierOf(this.#settings.url, query.get('from') ?? ''),
        reply,
        atMs,
      })
    } else if (status === DELIVERED) {
      await this.#context.report(reportOn(part, { state: 'delivered' }))
    } else if (status === UNDELIVERED || status === REFUSED) {
      const what = status === REFUSED ? 'the SMS centre refused it' : 'it did not reach the phone'
      const cause = [what, query.get('answer')].filter(Boolean).join(': ')
      const rebuff = status === REFUSED ? 'declined' : undefined
      await this.#context.report(reportOn(part, { state: 'failed', cause, rebuff }))
    }
  }

  close(): Promise<void> {
    return this.#http.close()
  }

  #query({ fit, dispatch }: Job<SmsFit>, text: string, part: string): URLSearchParams {
    const { url, from, smsc, publisher } = this.#settings
    const query = new URLSearchParams({
      username: url.user,
      password: url.password,
      from,
      to: fit.address,
      text,
      // Without both of these, Cyrillic arrives as question marks.
      charset: 'UTF-8',
      coding: fit.alphabet === 'gsm' ? '0' : '2',
      validity: String(Math.max(1, Math.ceil((dispatch.expires - Date.now()) / 60_000))),
    })
    if (smsc) query.set('smsc', smsc)
    if (publisher) {
      query.set('dlr-mask', String(DELIVERED + UNDELIVERED + REFUSED))
      query.set('dlr-url', `${this.#callbackUrl('report', part)}&part=${part}&status=%d&answer=%A`)
    }
    return query
  }

  async #request(query: string, signal: AbortSignal): Promise<void> {
    const path = `${this.#settings.url.path.replace(/^\/?$/, '/cgi-bin/sendsms')}?${query}`
    const answer = await this.#http.call({ method: 'GET', path, signal })
    if (answer.status === 202) return
    const cause = `Kannel answered ${answer.status}: ${answer.text}`
    if (answer.status === 403 && /^Not routable/.test(answer.text)) throw new Setback(cause, 'declined')
    throw answer.status === 400 ? new Refusal(cause) : setbackOf(answer, cause)
  }

  #callbackUrl(event: string, part: string): string {
    const { publisher, url } = this.#settings
    return `${publisher}${callbackPath(url.name, event)}?proof=${this.#proof(event, part)}`
  }

  #proof(event: string, part: string): string {
    return this.#context.secretFor('kannel', this.#settings.url.name, event, part)
  }
}

/** Kannel passes such a text as escaped UTF-16, which the ordinary reading of a query would spoil. */
function ucs2Parameter(url: string, name: string): string {
  const escaped = new RegExp(`[?&]${name}=([^&]*)`).exec(url)?.[1] ?? ''
  const octets = escaped
    .replaceAll('+', ' ')
    .replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
  return new TextDecoder('utf-16be').decode(Buffer.from(octets, 'latin1'))
}
