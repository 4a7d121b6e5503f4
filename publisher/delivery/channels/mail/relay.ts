// An SMTP server that takes our mail, for letters, texts and faxes alike.

import type { SendMailOptions } from 'nodemailer'
import { messageOf, Refusal } from '../../../../core/refusal.ts'
import { oneLine } from '../../../../core/text/plain.ts'
import { mailbox } from '../../../directory/addresses.ts'
import type { ChannelUrl } from '../../gateway/channel-url.ts'
import { type GatewayContext, type Job, Setback } from '../../gateway/driver.ts'

export const MAIL_LIMITS = { rate: 20, window: 5, timeoutS: 30 }

const CLOSING = 421

export interface Relay {
  /** `key` gives the Message-ID, by which a mail program knows a repeat. */
  send(job: Job, mail: SendMailOptions, key?: string): Promise<void>
  close(): void
}

/** Reads the URL now, and connects later. */
export function relayOf(url: ChannelUrl): (context: GatewayContext) => Promise<Relay> {
  const secure = url.scheme.startsWith('smtps')
  const server = url.server(secure ? 465 : url.user ? 587 : 25)
  const from = senderOf(url)
  // A password does not cross the network in the clear unless the administrator says so.
  const tls = url.choice(
    'tls',
    url.user && !url.isLoopback ? ['yes', 'offered', 'no'] : ['offered', 'yes', 'no'],
  )
  return async ({ window, timeoutMs }) => {
    const { createTransport } = await import('nodemailer')
    const transport = createTransport({
      ...server,
      secure,
      requireTLS: tls === 'yes',
      ignoreTLS: tls === 'no',
      auth: url.user ? { user: url.user, pass: url.password } : undefined,
      pool: true,
      maxConnections: window,
      // The outbox decides what is tried again: it knows what has been cancelled meanwhile.
      maxRequeues: 0,
      connectionTimeout: timeoutMs,
      greetingTimeout: timeoutMs,
      socketTimeout: timeoutMs,
      disableFileAccess: true,
      disableUrlAccess: true,
    })
    return {
      async send({ id, fit, dispatch }, mail, key = id) {
        const head = {
          from: { name: oneLine(dispatch.senderName), address: from },
          to: { name: '', address: fit.address },
          messageId: `<${key}${from.slice(from.indexOf('@'))}>`,
          headers: { 'Auto-Submitted': 'auto-generated', ...mail.headers },
        }
        await transport.sendMail({ ...mail, ...head }).catch((error) => {
          throw faultOf(error)
        })
      },
      close: () => transport.close(),
    }
  }
}

function senderOf(url: ChannelUrl): string {
  const from = url.required('from', 'alerts@example.org')
  try {
    return mailbox(from)
  } catch (error) {
    throw url.refusal(`"from": ${messageOf(error)}`)
  }
}

/** Only an answer to the recipient or to the text is about this message. All else is about the server or our account. */
function faultOf(error: Error & { responseCode?: number; command?: string }): Error {
  const { responseCode = 0, command = '', message } = error
  if (responseCode === CLOSING) return new Setback(message, 'throttled')
  // A server may relay to some domains and not to others.
  if (command === 'RCPT TO' && /\brelay/i.test(message)) return new Setback(message, 'barred')
  const aboutMessage = ['RCPT TO', 'DATA'].includes(command) && !/\brelay|authenticat/i.test(message)
  if (!aboutMessage || responseCode < 400) return new Setback(message, 'down')
  return responseCode < 500 ? new Setback(message, 'later') : new Refusal(message)
}
