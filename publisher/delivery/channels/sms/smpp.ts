// SMPP 3.4, as a client of an SMS centre.

import { concat } from '../../../../core/bytes.ts'
import { messageOf, Refusal } from '../../../../core/refusal.ts'
import { toSeptets, toUcs2 } from '../../../../core/sms/alphabet.ts'
import { partHeader } from '../../../../core/sms/segments.ts'
import { DAY_MS } from '../../../../core/time.ts'
import type { ChannelUrl } from '../../gateway/channel-url.ts'
import {
  type Accepted,
  type Driver,
  type Gateway,
  type GatewayContext,
  type Job,
  type Report,
  Setback,
} from '../../gateway/driver.ts'
import { joiningNumber, PartSender } from '../../gateway/parts.ts'
import { replierOf, type SmsFit, senderOf, smsFitter, takesReplies } from './fit.ts'
import { type Pdu, type SessionOptions, SmppSession, statusName } from './smpp-session.ts'

/** Receipts and replies come only while we are bound. */
const REBIND_EVERY_MS = 5000
const HAS_HEADER = 0x40
const [TYPE_BITS, RECEIPT] = [0x3c, 0x04]
const [INTERNATIONAL, ALPHANUMERIC, E164_PLAN] = [1, 5, 1]
const WRONG_BIND_STATE = 0x04
/** Any other status is `declined`: centres use 0x45, 0xff and numbers of their own for a bad number and for no credit alike. */
const SETBACKS: [Setback['kind'], number[]][] = [
  ['throttled', [0x58]],
  // The command, the bind, the login, the service type or the system type.
  ['down', [0x03, WRONG_BIND_STATE, 0x05, 0x0d, 0x0e, 0x0f, 0x15, 0x53]],
  // Our sender, its type or its plan, which some networks take and others do not.
  ['barred', [0x0a, 0x48, 0x49]],
  // A system error, a temporary error, or a full queue, which may be that of one phone.
  ['deferred', [0x08, 0x14, 0x64]],
]
/** Bad length, destination, its type, its plan. */
const FAULTS_OF_MESSAGE = [0x01, 0x0b, 0x50, 0x51]
/** By the number of the message state. */
const STATES = ['', 'ENROUTE', 'DELIVRD', 'EXPIRED', 'DELETED', 'UNDELIV', 'ACCEPTD', 'UNKNOWN', 'REJECTD']
const FAILED_STATES = /^(EXPIRED|DELETED|UNDELIV|REJECT|FAILED)/

interface Settings extends Pick<SessionOptions, 'server' | 'login' | 'bind'> {
  url: ChannelUrl
  source: object
  /** Some centres give an id in hexadecimal and then report on it in decimal. */
  hexIds: boolean
}

export const smpp: Driver = {
  schemes: ['smpp', 'smpps'],
  kind: 'sms',
  example: 'smpp://system-id:password@host:2775?from=EOC',
  limits: { rate: 50, window: 10 },
  configure(url) {
    const { from, isNumber } = senderOf(url)
    if (!url.user) throw url.refusal(`the URL needs a system id, as ${smpp.example}`)
    const tls = url.scheme === 'smpps'
    const international = from.startsWith('+')
    const settings = {
      url,
      server: { ...url.server(tls ? 3550 : 2775), tls },
      login: { system_id: url.user, password: url.password, system_type: url.text('system-type') ?? '' },
      bind: url.choice('bind', ['transceiver', 'transmitter']),
      hexIds: url.choice('ids', ['same', 'hex']) === 'hex',
      source: {
        source_addr: from.replace('+', ''),
        source_addr_ton: international ? INTERNATIONAL : isNumber ? 0 : ALPHANUMERIC,
        source_addr_npi: isNumber ? E164_PLAN : 0,
      },
    }
    const replies = takesReplies(url, isNumber)
    if (replies && settings.bind === 'transmitter') throw url.refusal('a transmitter cannot take replies')
    return { fit: smsFitter(url, replies), connect: (context) => new Smpp(settings, context) }
  },
}

class Smpp implements Gateway<SmsFit> {
  readonly #settings: Settings
  readonly #context: GatewayContext
  readonly #parts = new PartSender()
  #session: SmppSession | undefined
  #rebinding: NodeJS.Timeout | undefined

  constructor(settings: Settings, context: GatewayContext) {
    this.#settings = settings
    this.#context = context
  }

  get reports(): boolean {
    return this.#settings.bind === 'transceiver'
  }

  start(): void {
    let warned = false
    const stayBound = async (): Promise<void> => {
      const fault = await this.#current().bound.then(() => undefined, messageOf)
      if (fault !== undefined && !warned && this.#rebinding) this.#context.warn(`cannot bind: ${fault}`)
      warned = fault !== undefined
    }
    this.#rebinding = setInterval(stayBound, REBIND_EVERY_MS)
    void stayBound()
  }

  async send({ id, fit, dispatch }: Job<SmsFit>, signal: AbortSignal): Promise<Accepted> {
    const session = this.#current()
    await session.bound
    const { parts, alphabet } = fit
    const references = await this.#parts.send(id, parts, async (part, index) => {
      signal.throwIfAborted()
      const header = parts.length > 1 ? [partHeader(joiningNumber(id), parts.length, index)] : []
      const response = await session.request('submit_sm', {
        ...this.#settings.source,
        destination_addr: fit.address.slice(1),
        dest_addr_ton: INTERNATIONAL,
        dest_addr_npi: E164_PLAN,
        esm_class: parts.length > 1 ? HAS_HEADER : 0,
        validity_period: relativeTime(dispatch.expires - Date.now()),
        registered_delivery: Number(this.reports),
        data_coding: alphabet === 'gsm' ? 0 : 8,
        short_message: Buffer.from(concat([...header, alphabet === 'gsm' ? toSeptets(part) : toUcs2(part)])),
      })
      // A centre that has restarted behind a balancer keeps the connection and forgets the bind.
      if (response.command_status === WRONG_BIND_STATE) await session.close()
      if (response.command_status !== 0) throw faultOf(response.command_status)
      return referenceOf(response.message_id ?? '', this.#settings.hexIds)
    })
    return this.reports && references.every(Boolean) ? { references } : {}
  }

  async close(): Promise<void> {
    clearInterval(this.#rebinding)
    this.#rebinding = undefined
    await this.#session?.close()
  }

  #current(): SmppSession {
    if (this.#session && !this.#session.ended) return this.#session
    const { timeoutMs, report } = this.#context
    const onDeliver = async (pdu: Pdu): Promise<void> => {
      const heard = this.#read(pdu)
      if (heard) await report(heard)
    }
    this.#session = new SmppSession({ ...this.#settings, timeoutMs, onDeliver })
    return this.#session
  }

  #read(pdu: Pdu): Report | undefined {
    const text = String(pdu.short_message?.message || pdu.message_payload?.message || '')
    const type = (pdu.esm_class ?? 0) & TYPE_BITS
    if (type === 0) {
      const number = (pdu.source_addr ?? '').replace(/^\+?/, (plus) =>
        pdu.source_addr_ton === INTERNATIONAL ? '+' : plus,
      )
      return { from: replierOf(this.#settings.url, number), reply: text }
    }
    // What follows "text:" is the start of our own message, and could look like a field.
    const field = (name: string) =>
      new RegExp(`\\b${name}:(\\S+)`, 'i').exec(text.replace(/\btext:.*/is, ''))?.[1]
    const state = STATES[pdu.message_state ?? 0] || field('stat')?.toUpperCase() || ''
    const { hexIds } = this.#settings
    const tagged = pdu.receipted_message_id
    const reference = tagged ? referenceOf(tagged, hexIds) : referenceOf(field('id') ?? '', false)
    if (type !== RECEIPT || !reference) return undefined
    if (state.startsWith('DELIV')) return { reference, state: 'delivered' }
    const cause = `the SMS centre reported ${state}${field('err') ? `, error ${field('err')}` : ''}`
    const rebuff = state.startsWith('REJECT') ? 'declined' : undefined
    return FAILED_STATES.test(state) ? { reference, state: 'failed', cause, rebuff } : undefined
  }
}

function referenceOf(id: string, isHex: boolean): string {
  if (isHex && /^[\da-f]+$/i.test(id)) return BigInt(`0x${id}`).toString()
  return id.toLowerCase().replace(/^0+(?=.)/, '')
}

function faultOf(status: number): Error {
  const cause = `the SMS centre answered ${statusName(status)}`
  if (FAULTS_OF_MESSAGE.includes(status)) return new Refusal(cause)
  return new Setback(cause, SETBACKS.find(([, statuses]) => statuses.includes(status))?.[0] ?? 'declined')
}

/** YYMMDDhhmmss000R, from a minute up to four weeks. */
function relativeTime(durationMs: number): string {
  const time = new Date(Math.min(Math.max(durationMs, 60_000), 28 * DAY_MS))
  const fields = [0, 0, time.getUTCDate() - 1, time.getUTCHours(), time.getUTCMinutes(), time.getUTCSeconds()]
  return `${fields.map((value) => String(value).padStart(2, '0')).join('')}000R`
}
