// Twilio's REST API and its signed callbacks, as texts and calls share them.

import { createHmac } from 'node:crypto'
import { Refusal } from '../../../../core/refusal.ts'
import type { ChannelUrl } from '../../gateway/channel-url.ts'
import { type Callback, Setback } from '../../gateway/driver.ts'
import { HttpGateway, setbackOf } from '../../gateway/http.ts'
import { callbackPath, publisherOf } from '../../gateway/links.ts'
import { sameSecret } from '../../gateway/secrets.ts'
import { QUEUE_FULL, rebuffOf, UNSUBSCRIBED } from './errors.ts'

/** Twilio refuses a number that has replied STOP. */
export class Unsubscribed extends Refusal {}

export interface Account {
  url: ChannelUrl
  origin: string
  publisher?: string
}

export function readAccount(url: ChannelUrl): Account {
  if (!/^AC\w+$/.test(url.user) || !url.password)
    throw url.refusal(
      `the URL needs the account SID and auth token, as ${url.scheme}://ACxxxx:token@api.twilio.com`,
    )
  const tls = url.choice('tls', ['yes', 'no']) === 'yes'
  if (!tls && !url.isLoopback) throw url.refusal('tls=no is only for a stand-in on this machine')
  return { url, origin: url.origin(tls ? 'https' : 'http', tls ? 443 : 80), publisher: publisherOf(url) }
}

export class TwilioApi {
  readonly #account: Account
  readonly #http: HttpGateway

  constructor(account: Account) {
    this.#account = account
    this.#http = new HttpGateway(account.origin)
  }

  /** Returns the SID of what was made or changed. */
  async post(
    resource: string,
    fields: Record<string, string | undefined>,
    signal: AbortSignal,
  ): Promise<string> {
    const { user, password } = this.#account.url
    const form = Object.entries(fields).flatMap(([name, value]) =>
      value === undefined ? [] : [[name, value]],
    )
    const answer = await this.#http.call({
      method: 'POST',
      path: `/2010-04-01/Accounts/${user}/${resource}.json`,
      headers: {
        authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
        'content-type': 'application/x-www-form-urlencoded',
      },
      body: new URLSearchParams(form).toString(),
      signal,
    })
    const { sid, code = 0, message = '' } = readJson(answer.text)
    if (answer.status < 300 && sid) return sid
    const cause = `Twilio answered ${answer.status}${code ? `, code ${code}: ${message}` : ''}`
    if (QUEUE_FULL.includes(code)) throw new Setback(cause, 'throttled')
    if (code === UNSUBSCRIBED) throw new Unsubscribed(cause)
    const rebuff = rebuffOf(code)
    if (rebuff && rebuff !== 'account') throw new Setback(cause, rebuff)
    throw answer.status === 400 && !rebuff ? new Refusal(cause) : setbackOf(answer, cause)
  }

  callbackUrl(event: string, about?: string): string | undefined {
    const { publisher, url } = this.#account
    return publisher && `${publisher}${callbackPath(url.name, event)}${about ? `?about=${about}` : ''}`
  }

  /** Twilio signs the public URL, with or without its port, followed by the form's names and values in order. */
  authenticate({ url, form, headers }: Callback): void {
    const { publisher, url: channel } = this.#account
    const fields = [...new Set(form.keys())]
      .sort()
      .flatMap((name) => [...new Set(form.getAll(name))].sort().map((value) => name + value))
    const signs = (base: string): boolean => {
      const signature = createHmac('sha1', channel.password).update(base + url + fields.join(''))
      return sameSecret(headers['x-twilio-signature'], signature.digest('base64'))
    }
    if (!publisher || !spellings(new URL(publisher)).some(signs))
      throw new Refusal("Twilio's signature is missing or wrong", 'forbidden')
  }

  close(): Promise<void> {
    return this.#http.close()
  }
}

function spellings({ protocol, hostname, port, pathname }: URL): string[] {
  const ports = ['', `:${port || (protocol === 'https:' ? 443 : 80)}`]
  return ports.map((each) => `${protocol}//${hostname}${each}${pathname.replace(/\/$/, '')}`)
}

function readJson(text: string): { sid?: string; code?: number; message?: string } {
  try {
    return JSON.parse(text) ?? {}
  } catch {
    return {}
  }
}

export function twiml(content: string): string {
  return `<?xml version="1.0" encoding="UTF-8"?><Response>${content}</Response>`
}
