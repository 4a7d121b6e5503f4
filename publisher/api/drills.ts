import { z } from 'zod'
import { count, flag, instant, text } from '../model/fields.ts'
import { hasOneKindOfWords, ONE_KIND_OF_WORDS, saidWords } from '../model/say.ts'
import { picks } from './say.ts'

export const REPEATS = ['day', 'weekday', 'week', 'month'] as const
export type Repeat = (typeof REPEATS)[number]

const kind = z.enum(['drill', 'silent'])

const timing = {
  first: z
    .string()
    .transform((given) => given.trim().replace(' ', 'T'))
    .pipe(z.iso.datetime({ local: true, precision: -1, error: 'must be like 2027-01-12T10:00' }))
    .refine((given) => !given.endsWith('Z'), "is in the network's time zone, so it takes no Z")
    .describe("A date and time in the network's time zone"),
  every: z.enum(REPEATS).optional(),
}

export const drillInput = z.discriminatedUnion('kind', [
  saidWords
    .omit({ severity: true })
    .extend({
      kind: z.literal('drill'),
      ...timing,
      ...picks.shape,
      minutes: z.int().min(1).max(240).default(15),
    })
    .refine(hasOneKindOfWords, ONE_KIND_OF_WORDS),
  z.strictObject({ kind: z.literal('silent'), ...timing }),
])
export type DrillInput = z.infer<typeof drillInput>

export const drillRun = z.object({
  id: text,
  drill: text,
  kind,
  due: instant,
  state: z.enum(['starting', 'running', 'done', 'missed', 'skipped', 'failed']),
  /** Its dispatch, or its silent test. */
  subject: text.optional(),
  note: text.optional(),
})
export type DrillRun = z.infer<typeof drillRun>

export const drill = z.object({
  name: text,
  kind,
  first: text,
  every: z.enum(REPEATS).optional(),
  ...saidWords.omit({ severity: true }).shape,
  organizations: text.array().optional(),
  groups: text.array().optional(),
  timeZone: text,
  /** Unset once it has no more runs. */
  next: instant.optional(),
  last: drillRun.optional(),
})
export type Drill = z.infer<typeof drill>

/** Times count from the sending until the publisher knew. */
const result = z.object({
  nobodyToReach: flag.optional(),
  reachedMs: z.number().optional(),
  acknowledgedMs: z.number().optional(),
})
export type DrillResult = z.infer<typeof result>

/** `kind` is a channel's, or "client". */
const deadContact = z.object({ person: text, kind: text, address: text, cause: text })
export type DeadContact = z.infer<typeof deadContact>

const totals = { reached: count, medianMs: z.number().optional() }

export const drillReport = z.object({
  /** Newest first. */
  runs: drillRun.extend({ organizations: count, acknowledged: count, ...totals }).array(),
  /** The least often reached come first. */
  organizations: z
    .object({
      id: text,
      name: text,
      tried: count,
      ...totals,
      /** One for each of the runs, and null where it had no part. */
      results: result.nullable().array(),
      /** What failed in its latest drill, and the clients that missed its latest silent test. */
      dead: deadContact.array(),
    })
    .array(),
})
export type DrillReport = z.infer<typeof drillReport>
