import type { EventEmitter } from 'node:events'
import { createRequire } from 'node:module'
import { Setback } from '../../gateway/driver.ts'

const ENQUIRE_EVERY_MS = 30_000
const VERSION = 0x34
const INVALID_COMMAND = 0x03
/** Asks the SMS centre to offer it again. */
const TEMPORARY_ERROR = 0x64

/** As much of the `smpp` package, which has no types, as we use. */
export interface Pdu {
  command: string
  command_status: number
  message_id?: string
  source_addr?: string
  source_addr_ton?: number
  esm_class?: number
  short_message?: { message: string | Buffer }
  message_payload?: { message: string | Buffer }
  receipted_message_id?: string
  message_state?: number
  isResponse(): boolean
  response(fields?: object): Pdu
}

interface Connection extends EventEmitter {
  send(pdu: Pdu, onResponse?: (response: Pdu) => void): boolean
  destroy(): void
}

interface Library {
  connect(options: object): Connection
  PDU: new (command: string, fields: object) => Pdu
  errors: Record<string, number>
}

const library = (): Library => createRequire(import.meta.url)('smpp')

export interface SessionOptions {
  server: { host: string; port: number; tls: boolean }
  login: { system_id: string; password: string; system_type: string }
  bind: 'transceiver' | 'transmitter'
  timeoutMs: number
  /** The SMS centre gets its answer once this has resolved. */
  onDeliver(pdu: Pdu): Promise<void>
}

export function statusName(status: number): string {
  const name = Object.entries(library().errors).find(([, code]) => code === status)?.[0]
  return `0x${status.toString(16).padStart(2, '0')}${name ? ` (${name})` : ''}`
}

/** One connection to an SMS centre, from bind to its end. It ends at the first request that gets no answer. */
export class SmppSession {
  readonly bound: Promise<void>
  readonly #options: SessionOptions
  readonly #connection: Connection
  readonly #waiting = new Set<(error: Error) => void>()
  readonly #enquiries: NodeJS.Timeout
  #ending: Error | undefined

  constructor(options: SessionOptions) {
    this.#options = options
    this.#connection = library().connect({ ...options.server, noDelay: true })
    this.#connection.on('error', (error) => this.#end(error))
    this.#connection.on('close', () => this.#end(new Error('the SMS centre closed the connection')))
    this.#connection.on('pdu', (pdu: Pdu) => pdu.isResponse() || void this.#answer(pdu))
    this.#enquiries = setInterval(() => this.request('enquire_link').catch(() => {}), ENQUIRE_EVERY_MS)
    this.bound = this.#bind()
    // Whoever sends next hears of the failure.
    this.bound.catch((error) => this.#end(error))
  }

  get ended(): boolean {
    return this.#ending !== undefined
  }

  request(command: string, fields: object = {}): Promise<Pdu> {
    if (this.#ending) return Promise.reject(this.#ending)
    const { timeoutMs } = this.#options
    const { promise, resolve, reject } = Promise.withResolvers<Pdu>()
    this.#connection.send(new (library().PDU)(command, fields), resolve)
    const timer = setTimeout(() => this.#end(new Error(`no answer within ${timeoutMs / 1000} s`)), timeoutMs)
    this.#waiting.add(reject)
    return promise.finally(() => {
      clearTimeout(timer)
      this.#waiting.delete(reject)
    })
  }

  async close(): Promise<void> {
    const end = (): void => this.#end(new Error('the channel was stopped'))
    const patience = setTimeout(end, 1000)
    await this.request('unbind').then(end, end)
    clearTimeout(patience)
  }

  async #bind(): Promise<void> {
    const { bind, login } = this.#options
    const { command_status: status } = await this.request(`bind_${bind}`, {
      ...login,
      interface_version: VERSION,
    })
    if (status !== 0) throw new Setback(`the SMS centre refused the login: ${statusName(status)}`, 'down')
  }

  async #answer(pdu: Pdu): Promise<void> {
    const reply = (status: number): boolean => this.#connection.send(pdu.response({ command_status: status }))
    if (pdu.command === 'deliver_sm' || pdu.command === 'data_sm') {
      await this.#options.onDeliver(pdu).then(
        () => reply(0),
        () => reply(TEMPORARY_ERROR),
      )
    } else if (pdu.command === 'enquire_link') {
      reply(0)
    } else if (pdu.command === 'unbind') {
      reply(0)
      setImmediate(() => this.#end(new Error('the SMS centre ended the session')))
    } else if (pdu.command !== 'alert_notification' && pdu.command !== 'outbind') {
      reply(INVALID_COMMAND)
    }
  }

  #end(cause: Error): void {
    this.#ending ??= cause
    clearInterval(this.#enquiries)
    this.#connection.destroy()
    for (const reject of this.#waiting) reject(this.#ending)
  }
}
