import { z } from 'zod'
import {
  CATEGORIES,
  type Category,
  type Criticality,
  RESPONSE_TYPES,
  type ResponseType,
} from '../../../../core/cap/alert.ts'
import type { CellWords } from '../../../../core/cbs/texts.ts'
import { anyPosition as position } from '../../../../core/geo/position-schema.ts'
import type { Shape } from '../../../../core/geo/shape.ts'
import { parseOrRefuse } from '../../../../core/refusal.ts'
import type { Status } from '../../../../core/wire/notice.ts'
import type { Delivery } from '../../../model/delivery.ts'

/** What a plan wants every phone in an area to show. Only for alerts of Public scope. */
export interface CellOrder extends Criticality {
  /** The main language first. */
  wordings: CellWords[]
  shapes: Shape[]
  /** Such as "SAME:006037", for gateways that want geocodes. */
  codes?: string[]
  /** The hazard, in a word or two. */
  event?: string
  category?: Category[]
  responseType?: ResponseType[]
}

const words = z.string().optional()

const extra = z.object({
  /** Its place among the broadcasts of one dispatch. */
  number: z.int(),
  wordings: z.array(
    z.object({
      language: z.string(),
      headline: z.string(),
      instruction: words,
      description: words,
      cellShort: words,
      cellLong: words,
      label: words,
      origin: z
        .object({ sender: z.string(), place: z.string(), time: z.string(), clock: z.string() })
        .optional(),
    }),
  ),
  shapes: z.array(
    z.union([
      z.object({
        type: z.literal('polygon'),
        ring: z.array(position).min(3),
        marginKm: z.number().optional(),
      }),
      z.object({ type: z.literal('circle'), center: position, radiusKm: z.number() }),
    ]),
  ),
  codes: z.array(z.string()).default([]),
  event: words,
  category: z.array(z.enum(CATEGORIES)).default([]),
  responseType: z.array(z.enum(RESPONSE_TYPES)).default([]),
})

export type Extra = z.infer<typeof extra>

/**
 * One delivery for each order and each cell channel, since every carrier has its own subscribers.
 * With no such channel there is still one, which the plan shows as not configured.
 */
export function cellDeliveries(
  orders: CellOrder[],
  status: Status,
  channels: { name: string; kind: string }[],
): Delivery[] {
  const names = channels.filter(({ kind }) => kind === 'cell').map(({ name }) => name)
  return orders.flatMap((order, number) => {
    const { urgency, severity, certainty } = order
    const { language = 'en', headline = '', instruction = '' } = order.wordings[0] ?? {}
    const delivery: Delivery = {
      kind: 'cell',
      address: 'phones in the area',
      words: { language, headline, instruction },
      ...{ status, urgency, severity, certainty },
      extra: parseOrRefuse(extra, { ...order, number }, 'cell broadcast'),
    }
    return names.length === 0 ? delivery : names.map((channel) => ({ ...delivery, channel }))
  })
}

/** A channel's test has only words. It reaches strangers, so it always gets the usual label. */
export function extraOf(delivery: Delivery): Extra {
  return parseOrRefuse(
    extra,
    delivery.extra ?? { number: 0, wordings: [{ ...delivery.words, label: undefined }], shapes: [] },
    'cell broadcast',
  )
}
