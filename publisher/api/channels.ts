import { z } from 'zod'
import { CHANNEL_KINDS, DELIVERY_STATES } from '../model/delivery.ts'
import { count, flag, instant, text, texts } from '../model/fields.ts'

const kind = z.enum(CHANNEL_KINDS)
const counts = z.partialRecord(z.enum(DELIVERY_STATES), count)
/** Its URL is without secrets. */
const channel = z.object({ name: text, kind, url: text })

/** `first` is false for one that waits to take over. */
export const channelSummary = channel.extend({ first: flag, fault: text.optional() })
/** `instructions` are what the administrator must enter at its gateway. */
export const channelSetUp = channel.extend({ instructions: texts })

/** A delivery as its channel would send it. `notes` are for an operator, such as that the short form was used. */
export const fit = z.object({ address: text, text, segments: count.optional(), notes: texts.optional() })

export const inboxMessage = z.object({
  dispatch: text,
  kind,
  address: text,
  person: text.nullable(),
  sent: instant,
  text,
  /** The path of the page that acknowledges it. */
  answer: text.optional(),
})

export const deliveryLine = z.object({
  kind,
  channel: text.nullable(),
  /** Its id in the directory. */
  organization: text.nullable(),
  name: text.nullable(),
  person: text.nullable(),
  address: text,
  step: count,
  state: z.enum(DELIVERY_STATES),
  attempts: count,
  sent: instant.nullable(),
  delivered: instant.nullable(),
  acknowledged: instant.nullable(),
  cause: text.nullable(),
})

/** One device's receipts for one recipient, and when each reached the publisher. */
export const receiptLine = deliveryLine
  .pick({ organization: true, name: true, person: true, delivered: true, acknowledged: true })
  .extend({ device: text, seen: instant.nullable() })

export const deliveryReport = z.object({
  dispatch: text,
  /** `channel` is null for those that no gateway has been offered. */
  channels: z.object({ kind, channel: text.nullable(), counts }).array(),
  /** `acknowledged` counts a client's receipt too. */
  organizations: z
    .object({ id: text, name: text, acknowledged: flag, counts: z.partialRecord(kind, counts) })
    .array(),
  deliveries: deliveryLine.array(),
  receipts: receiptLine.array(),
})

export type ChannelSummary = z.infer<typeof channelSummary>
export type Fit = z.infer<typeof fit>
export type InboxMessage = z.infer<typeof inboxMessage>
export type DeliveryLine = z.infer<typeof deliveryLine>
export type ReceiptLine = z.infer<typeof receiptLine>
export type DeliveryReport = z.infer<typeof deliveryReport>
