// What a kind of gateway implements. A new one is one file and one line in drivers.ts.

import type { Answer } from '../../../core/wire/answer.ts'
import type { Authority } from '../../../core/wire/certificates.ts'
import type { Fit } from '../../api/index.ts'
import type { ChannelKind, Delivery, DispatchHead } from '../../model/delivery.ts'
import type { Database } from '../../store/index.ts'
import type { ChannelUrl } from './channel-url.ts'

export interface Driver {
  /** Without the colon. */
  schemes: string[]
  kind: ChannelKind | ((url: ChannelUrl) => ChannelKind)
  /** A URL for help texts. */
  example: string
  /** Defaults for the URL's `rate` (segments a second), `window` (deliveries in flight) and `timeout`. */
  limits: { rate: number; window: number; timeoutS?: number }
  /** Reads the URL, without I/O. A parameter that it does not ask for is refused afterwards. */
  configure(url: ChannelUrl): ChannelSender
}

/** The two halves of a channel. */
export interface ChannelSender<Fitted extends Fit = Fit> {
  /** Fits the message to the channel, without I/O. Throws a `Refusal` if it cannot go this way. */
  fit(delivery: Delivery, msgType: DispatchHead['msgType']): Fitted
  /** Must not wait for the network: a gateway that is down still connects. */
  connect(context: GatewayContext): Gateway<Fitted> | Promise<Gateway<Fitted>>
}

export interface Gateway<Fitted extends Fit = Fit> {
  /**
   * Resolves once the gateway has taken the message. A `Refusal` fails the delivery for good, a
   * `Setback` says how to try again, and any other error counts as the gateway being down.
   * Deliveries to one address are handed over one at a time.
   */
  send(job: Job<Fitted>, signal: AbortSignal): Promise<Accepted>
  /** Takes back what was sent and not yet delivered, once its dispatch is withdrawn or has expired. */
  cancel?(job: Job<Fitted>, memo: string | undefined, signal: AbortSignal): Promise<void>
  /** Authenticates and answers a request to /api/v1/channels/NAME/callbacks/EVENT. */
  callback?(request: Callback): Promise<{ type: string; body: string } | undefined>
  /** Each address is a server of its own, so an error or a timeout says nothing about the channel. */
  manyReceivers?: boolean
  /** Its rate limits what it passes on, and not what it is asked. So a refused number costs the others nothing. */
  refusesForFree?: boolean
  /** Whether it says later what became of a message. */
  reports?: boolean
  /** What the administrator must enter at the gateway. It may hold a secret. */
  instructions?: string[]
  /** Called when the outbox is to run it, and not for a trial. It may warm up, or begin to listen for reports. */
  start?(): Promise<void> | void
  close?(): Promise<void> | void
}

export interface Job<Fitted extends Fit = Fit> {
  /** The same on every attempt. */
  id: string
  /** How often a gateway would not carry it. Each round's parts need names of their own. */
  round?: number
  delivery: Delivery
  dispatch: DispatchHead
  fit: Fitted
}

export interface Accepted {
  /** No report will follow, because taking it was delivering it. */
  delivered?: boolean
  /** The names under which reports will come. It is delivered when all of them are. */
  references?: string[]
  /** Stored, and handed to `cancel`. */
  memo?: string
}

export interface Callback {
  event: string
  /** The path and query as they were sent. */
  url: string
  query: URLSearchParams
  form: URLSearchParams
  headers: Record<string, string | string[] | undefined>
}

/** The files that go with a dispatch. Each is read only when asked for, since it may be a long video. */
export type AttachmentsOf = (
  dispatch: string,
) => Promise<{ name: string; mediaType: string; size: number; read(): Promise<Uint8Array> }[]>

/**
 * Why a gateway would not carry a message that it, or another, may yet carry. The message goes behind
 * all that are untried, and to a standby if there is one.
 *
 * - `declined`: it does not say whose fault that is. The third time fails the delivery.
 * - `deferred`: it says that this will pass, but not whether it concerns this address or all.
 * - `barred`: our account may not send to this address. The operator is told.
 * - `account`: our account can send nothing. The channel rests.
 */
export type Rebuff = 'declined' | 'deferred' | 'barred' | 'account'

/** Nobody has heard the warning yet, but the number works. */
export const VOICEMAIL = 'voicemail answered, not a person'

export interface Result {
  state: 'delivered' | 'failed'
  cause?: string
  /** Without one, a failure is final. */
  rebuff?: Rebuff
}

export interface Reply {
  from: string
  reply: string
  /** As the gateway itself has understood it. */
  wish?: 'stop' | 'start'
  /** When the gateway got it, which may be long before it could hand it over. */
  atMs?: number
}

/** What a gateway hears after sending. A call is `picked up` by anyone or anything, and then found to be a `machine`. */
export type Report =
  | (({ delivery: string } | { reference: string }) & Result)
  | { delivery: string; state: 'acknowledged' | 'picked up' | 'machine'; cause?: string }
  | { delivery: string; answer: Answer }
  | Reply
  | { optedOut: string }
  /** Its reader wants nothing more that this organization passes on. */
  | { leavesLists: Delivery }

export interface GatewayContext {
  database: Database
  window: number
  timeoutMs: number
  /** The publisher's present key. */
  authority(): Authority
  /** A secret for these words that every publisher of this store works out alike. */
  secretFor(...words: string[]): string
  attachmentsOf: AttachmentsOf
  /** A delivery's words again, for a callback that needs them. */
  deliveryOf(id: string): Promise<Pick<Job, 'delivery' | 'dispatch'> | undefined>
  /** Resolves once it is stored. */
  report(report: Report): Promise<void>
  warn(warning: string): void
}

/**
 * A failure that may pass. `throttled` and `down` rest the whole channel and let the next one of its
 * kind take over. `later` concerns this address alone, and keeps its place. For the rest, see `Rebuff`.
 */
export class Setback extends Error {
  readonly kind: 'throttled' | 'down' | 'later' | Exclude<Rebuff, 'account'>
  readonly waitMs: number | undefined

  constructor(message: string, kind: Setback['kind'], waitMs?: number) {
    super(message)
    this.kind = kind
    this.waitMs = waitMs
  }

  get rebuff(): Rebuff | undefined {
    const { kind } = this
    return kind === 'throttled' || kind === 'down' || kind === 'later' ? undefined : kind
  }
}
