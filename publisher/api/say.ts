import { z } from 'zod'
import { question } from '../../core/wire/question.ts'
import { line, text, texts } from '../model/fields.ts'
import { DROP_OUT_CHOICES, wording } from '../model/plan.ts'
import { hasOneKindOfWords, ONE_KIND_OF_WORDS, organizationIds, saidWords } from '../model/say.ts'

export const MAX_GROUPS = 500

export const groupName = line.pipe(z.string().max(60))

export const group = z.object({
  name: text,
  organizations: texts,
  missing: texts.describe('Those of its organizations that have left the directory'),
})
export type SavedGroup = z.infer<typeof group>

export const groupInput = z.strictObject({ organizations: organizationIds.min(1, 'needs at least one') })

export const preparedMessage = z.object({ name: text, texts: wording.array() })
export type PreparedMessage = z.infer<typeof preparedMessage>

export const picks = z.strictObject({
  organizations: organizationIds.default([]),
  groups: z.array(groupName).max(MAX_GROUPS).default([]),
})
export type Picks = z.infer<typeof picks>

// Strict and with no default status, so that no slip makes a drill real or a real warning a drill.
export const sayInput = saidWords
  .extend({
    ...picks.shape,
    status: z.enum(['Actual', 'Exercise'], 'must be Actual or Exercise'),
    question: question.strict().optional(),
    confirm: z.boolean().default(false),
    id: line
      .optional()
      .describe("The event's. Said again with the same id, it revises that event or repeats it."),
    updates: text.max(100).optional().describe('A dispatch that was said, and that this takes the place of'),
    dropOuts: z.enum(DROP_OUT_CHOICES).optional(),
  })
  .refine(hasOneKindOfWords, ONE_KIND_OF_WORDS)
  .refine(({ id, updates }) => !(id && updates), 'give "id" or "updates", not both')
export type SayInput = z.infer<typeof sayInput>
