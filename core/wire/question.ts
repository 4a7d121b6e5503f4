import { z } from 'zod'

export const MAX_CHOICES = 6

/** What an operator asks. With no `choices`, the answer is a number. With no `text`, the warning is the question. */
export const question = z.object({
  text: z.string().trim().min(1).max(200).optional(),
  choices: z.array(z.string().trim().min(1).max(40)).min(1).max(MAX_CHOICES).optional(),
})

export type Question = z.infer<typeof question>

/** A question as it goes out. Answers name its `id`, which revisions of the warning keep. */
export const askedQuestion = question.extend({ id: z.string().regex(/^[\w-]{1,32}$/) })
export type AskedQuestion = z.infer<typeof askedQuestion>
