// Stand-ins for an SMS centre, Kannel and Twilio, with the ways in which each refuses a number.

import { once } from 'node:events'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import type { AddressInfo, Server } from 'node:net'
import { text } from 'node:stream/consumers'
import twilio from 'twilio'
import type { Pdu } from '../publisher/delivery/channels/sms/smpp-session.ts'
import type { Callback } from '../publisher/delivery/gateway/driver.ts'

/** The gateway's own code, in its answer or in a later report. */
export interface Refusing {
  label: string
  answer?: number
  report?: number
}

export type StandIn = (hooks: {
  /** Nothing for a number that works. */
  wayFor(number: string): Refusing | undefined
  callBack(request: Callback): void
}) => Promise<{ url: string; close(): void }>

/** Never called: reports are handed to the outbox directly. */
const PUBLISHER = 'http://127.0.0.1'
const [SMPP_DELIVERED, KANNEL_DELIVERED] = [2, 1]

async function serving(server: Server, urlAt: (host: string) => string): ReturnType<StandIn> {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { url: urlAt(`127.0.0.1:${(server.address() as AddressInfo).port}`), close: () => server.close() }
}

function callbackTo(target: string, form: Record<string, string> = {}): Callback {
  const { pathname, search, searchParams: query } = new URL(target)
  const headers = { 'x-twilio-signature': twilio.getExpectedTwilioSignature('token', target, form) }
  const event = pathname.split('/').at(-1) ?? ''
  return { event, url: pathname + search, query, form: new URLSearchParams(form), headers }
}

interface Session {
  on(event: string, listener: (pdu: Pdu & { destination_addr: string }) => void): void
  send(pdu: Pdu): void
  deliver_sm(fields: object): void
}

let messages = 0

const smsCentre: StandIn = ({ wayFor }) => {
  const server = createRequire(import.meta.url)('smpp').createServer((session: Session) => {
    session.on('error', () => {})
    for (const command of ['bind_transceiver', 'enquire_link', 'unbind'])
      session.on(command, (pdu) => session.send(pdu.response()))
    session.on('submit_sm', (pdu) => {
      const { answer = 0, report = SMPP_DELIVERED } = wayFor(`+${pdu.destination_addr}`) ?? {}
      const id = String(++messages)
      session.send(pdu.response({ command_status: answer, message_id: id }))
      if (!answer) session.deliver_sm({ esm_class: 4, receipted_message_id: id, message_state: report })
    })
  })
  return serving(server, (host) => `smpp://eoc:secret@${host}?from=EOC`)
}

const kannel: StandIn = ({ wayFor, callBack }) => {
  const server = createServer((request, response) => {
    const query = new URL(request.url ?? '', PUBLISHER).searchParams
    const { answer = 202, report = KANNEL_DELIVERED } = wayFor(query.get('to') ?? '') ?? {}
    response.writeHead(answer).end(answer === 403 ? 'Not routable. Do not try again.' : '')
    const target = query.get('dlr-url')?.replace('status=%d&answer=%A', `status=${report}`)
    if (answer === 202 && target) callBack(callbackTo(target))
  })
  return serving(server, (host) => `kannel://eoc:secret@${host}?from=EOC&callback=${PUBLISHER}`)
}

const twilioApi: StandIn = ({ wayFor, callBack }) => {
  const server = createServer(async (request, response) => {
    const { To = '', StatusCallback = '' } = Object.fromEntries(new URLSearchParams(await text(request)))
    const { answer: code, report } = wayFor(To) ?? {}
    response.writeHead(code ? 400 : 201).end(JSON.stringify(code ? { code } : { sid: 'SM1' }))
    if (code) return
    const status = {
      To,
      MessageStatus: report ? 'undelivered' : 'delivered',
      ErrorCode: String(report ?? ''),
    }
    callBack(callbackTo(StatusCallback, status))
  })
  return serving(
    server,
    (host) => `twilio://AC1:token@${host}?tls=no&from=+19095550199&callback=${PUBLISHER}`,
  )
}

export const GATEWAYS: { name: string; start: StandIn; ways: Refusing[] }[] = [
  {
    name: 'SMPP',
    start: smsCentre,
    ways: [
      { label: '0x0b invalid destination', answer: 0x0b },
      { label: '0x45 submit failed', answer: 0x45 },
      { label: "0x401 a centre's own", answer: 0x401 },
      { label: '0x08 system error', answer: 0x08 },
      { label: '0x14 queue full', answer: 0x14 },
      { label: '0x64 temporary error', answer: 0x64 },
      { label: '0x0a sender not taken by that network', answer: 0x0a },
      { label: 'later: UNDELIV', report: 5 },
      { label: 'later: REJECTD', report: 8 },
    ],
  },
  {
    name: 'Kannel',
    start: kannel,
    ways: [
      { label: '400 denied by a list', answer: 400 },
      { label: '403 not routable', answer: 403 },
      { label: 'later: 2 did not reach the phone', report: 2 },
      { label: 'later: 16 refused by the centre', report: 16 },
    ],
  },
  {
    name: 'Twilio',
    start: twilioApi,
    ways: [
      { label: '21211 invalid number', answer: 21211 },
      { label: '21610 replied STOP', answer: 21610 },
      { label: '21612 no route', answer: 21612 },
      { label: '21408 region not enabled', answer: 21408 },
      { label: 'later: 30003 unreachable', report: 30003 },
      { label: 'later: 30007 filtered', report: 30007 },
      { label: 'later: 21610 replied STOP', report: 21610 },
    ],
  },
]
