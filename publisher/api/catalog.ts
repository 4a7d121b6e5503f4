import { z } from 'zod'
import { catalogKind } from '../model/catalog.ts'
import { count, instant, text, texts } from '../model/fields.ts'
import { wording } from '../model/plan.ts'

/** Every version is kept. A null text marks a removal. */
export const entryVersion = z.object({
  kind: catalogKind,
  name: text,
  version: count,
  text: text.nullable(),
  saved: instant,
  author: text,
})

/** One that was only checked has no version. */
export const savedEntry = z.object({ name: text, version: count.optional(), warnings: texts })

/** It measures the headline and the instruction. */
const sms = z.object({ characters: count, parts: count })

export const templateSample = z.object({
  placeholders: texts,
  /** One for each text, in the template's order. */
  texts: wording.extend({ vocabulary: text.optional(), channel: text.optional(), sms }).array(),
})

const bounds = z.tuple([z.number(), z.number(), z.number(), z.number()]).optional()
export const codepageSummary = z.object({ id: text, namespace: text, region: text, version: count, bounds })
export const signedCodepage = codepageSummary.extend({ signed: z.base64() })

export const names = z.array(z.string().min(1).max(100)).max(200)

export const hazardFile = z.strictObject({
  /** Its name in words, by language. */
  label: z.record(z.string(), z.string().min(1).max(100)),
  /** Other people's names for it. A relayed alert is of this hazard when its event contains one. */
  aliases: names.default([]),
  /** Templates. An event with areas and no "messageType" fact gets the first. */
  messageTypes: names.min(1),
  attributes: z
    .record(
      z.string().regex(/^[a-z]\w{0,63}$/),
      z.strictObject({
        type: z.enum(['number', 'text']),
        unit: z.string().max(20).optional(),
        values: names.optional(),
        /** Which end is worse, when several areas are rolled up. */
        worst: z.enum(['highest', 'lowest']).default('highest'),
      }),
    )
    .default({}),
  /** `spill` gives an event with a "substance" its isolation and downwind zones. */
  model: z.literal('spill').optional(),
  /** The SAME event code for emergency radio. */
  eventCode: z
    .string()
    .regex(/^[A-Z]{3}$/)
    .optional(),
})

export type EntryVersion = z.infer<typeof entryVersion>
export type TemplateSample = z.infer<typeof templateSample>
export type CodepageSummary = z.infer<typeof codepageSummary>
/** An entry of `hazards` has this as its text. */
export type Hazard = z.infer<typeof hazardFile> & { name: string }
