import { z } from 'zod'
import { CATEGORIES, type Criticality, RESPONSE_TYPES } from '../../../../core/cap/alert.ts'
import { anyPosition as position } from '../../../../core/geo/position-schema.ts'
import { parseOrRefuse } from '../../../../core/refusal.ts'
import type { Status } from '../../../../core/wire/notice.ts'
import type { Delivery } from '../../../model/delivery.ts'

const words = z.string().optional()

const extra = z.object({
  /** Its place among the broadcasts of one dispatch. */
  number: z.int(),
  /** The broadcast whose words these are. Under its serial number, no phone that had them sounds again. */
  first: z.object({ dispatch: z.string(), number: z.int() }).optional(),
  /** Set where some earlier broadcast goes on, whose message code this one then may not take. */
  besideEarlier: z.boolean().optional(),
  /** Set for an ending while the warning holds elsewhere. */
  partly: z.boolean().optional(),
  /** The main language first. */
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
  /** Such as "SAME:006037", for gateways that want geocodes. */
  codes: z.array(z.string()).default([]),
  /** The hazard, in a word or two. */
  event: words,
  category: z.array(z.enum(CATEGORIES)).default([]),
  responseType: z.array(z.enum(RESPONSE_TYPES)).default([]),
})

export type Extra = z.infer<typeof extra>

/** What a plan wants every phone in an area to show. Only for alerts of Public scope. */
export type CellOrder = Criticality &
  Pick<Delivery, 'eventCode'> &
  Omit<z.input<typeof extra>, 'number'> & { number?: number }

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
    const { urgency, severity, certainty, eventCode } = order
    const { language = 'en', headline = '', instruction = '' } = order.wordings[0] ?? {}
    const delivery: Delivery = {
      kind: 'cell',
      address: 'phones in the area',
      words: { language, headline, instruction },
      ...{ status, urgency, severity, certainty, eventCode },
      extra: parseOrRefuse(extra, { number, ...order }, 'cell broadcast'),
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
