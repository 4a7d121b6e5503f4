import { z } from 'zod'
import type { Criticality } from '../../core/cap/alert.ts'
import type { Position } from '../../core/geo/position.ts'
import type { SameMessage } from '../../core/same/header.ts'
import type { HazardMap } from '../../core/wire/bundle.ts'
import type { Notice, Status } from '../../core/wire/notice.ts'
import type { AskedQuestion } from '../../core/wire/question.ts'
import { text } from './fields.ts'

export const CHANNEL_KINDS = ['sms', 'email', 'voice', 'fax', 'webhook', 'radio', 'cell'] as const

export type ChannelKind = (typeof CHANNEL_KINDS)[number]

export const words = z.object({
  language: text,
  headline: text,
  instruction: text,
  description: text.optional(),
  /** Takes the place of headline and instruction in an SMS that would otherwise be long. */
  short: text.optional(),
  /** "EXERCISE" in this language. Unless the status is Actual, it is put before words that lack it. */
  label: text.optional(),
})
export type Words = z.infer<typeof words>

/** One message to one address. Plain data, which survives JSON. */
export interface Delivery extends Criticality {
  kind: ChannelKind
  /** A phone number, an e-mail address, a webhook's URL, or SAME location codes joined by commas. */
  address: string
  /** Only the channel of this name may carry it. Without one, any of its kind may. */
  channel?: string
  /** The organization's number. Only a delivery that has one asks to be acknowledged. */
  organization?: number
  person?: string
  /** The number of the organization that passes it on to its own lists. It then goes last, and can be opted out of. */
  passedOnBy?: number
  words: Words
  question?: AskedQuestion
  /** Its words end a warning. */
  ends?: true
  status: Status
  /** Step 0 goes whoever has answered. A later step goes only while nobody at the organization has acknowledged. */
  step?: number
  /** Counted from the dispatch, not from the step before. */
  delayMs?: number
  /** It stands in for the person's client, and goes unless that has sent a receipt for this number by its time. */
  unlessReceiptFor?: number
  /** The CAP document: attached to an e-mail, and the body of a webhook, which must have one. */
  cap?: string
  /** `map` and `media` are for e-mail. `edxl` puts a webhook's CAP inside EDXL-DE. */
  wishes?: { map?: boolean; media?: boolean; edxl?: boolean }
  /** Marked on the map. */
  position?: Position
  /** For a siren or a machine: a webhook that goes ahead of all others. */
  signal?: { device: string; command: string }
  /** The SAME event code, such as EQW. Without one, radio sends CEM, a civil emergency message. */
  eventCode?: string
  /** That of a relayed alert. Without one, radio sends the channel's own. */
  originator?: SameMessage['originator']
  /** Whatever else a channel of this kind needs. */
  extra?: unknown
}

/** What the deliveries of one dispatch share. */
export interface DispatchHead {
  id: string
  sent: number
  expires: number
  msgType: Notice['msgType']
  senderName: string
  /** The dispatches that it updates or cancels. */
  references?: string[]
  map?: HazardMap
}

/**
 * `waiting` is a later step whose time has not come, and `spared` one that an acknowledgement made
 * needless. `sent` means that a gateway took it, and `delivered` that it reported arrival.
 */
export const DELIVERY_STATES = [
  'waiting',
  'queued',
  'sending',
  'sent',
  'delivered',
  'acknowledged',
  'failed',
  'spared',
  'withdrawn',
  'expired',
] as const

export type DeliveryState = (typeof DELIVERY_STATES)[number]

export const INBOX_LABEL = 'local inbox: nothing leaves this machine'
