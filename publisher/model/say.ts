import { z } from 'zod'
import { SEVERITIES } from '../../core/cap/alert.ts'
import { languageTag } from './fields.ts'

/** The hazard of whatever an operator says. */
export const SAID_HAZARD = 'message'
/** Stands where a message names its rule. No policy can have this name. */
export const PICKED = "an operator's pick"

export const MAX_PICKED = 20_000
/** In any script, this fits a notice whole. */
export const MAX_TYPED_LENGTH = 2000

export const organizationIds = z.array(z.string().min(1).max(200)).max(MAX_PICKED)

export const saidWords = z.strictObject({
  /** The name of a prepared message. */
  prepared: z.string().min(1).max(60).optional(),
  text: z.string().trim().min(1).max(MAX_TYPED_LENGTH).optional(),
  /** Of the typed words. English when not given. */
  language: languageTag.optional(),
  /** In place of the prepared message's own, or of Severe for typed words. */
  severity: z.enum(SEVERITIES).optional(),
  /** How long it stays in force. */
  minutes: z
    .int()
    .min(1)
    .max(7 * 24 * 60)
    .optional(),
})

export const ONE_KIND_OF_WORDS = 'give either "prepared" or "text"'

export function hasOneKindOfWords({ prepared, text }: z.infer<typeof saidWords>): boolean {
  return (prepared === undefined) !== (text === undefined)
}

/** An operator's words, and the organizations that get them, each with all its parts. */
export const said = saidWords
  .extend({ to: organizationIds.min(1) })
  .refine(hasOneKindOfWords, ONE_KIND_OF_WORDS)
export type Said = z.infer<typeof said>
