import { z } from 'zod'
import { MAX_NOTE_LENGTH, MAX_NUMBER } from './answer-limits.ts'
import { instant } from './cbor.ts'
import { askedQuestion } from './question.ts'

/** How often one device or address may answer one dispatch for one organization. */
export const MAX_ANSWERS = 100

/** To a question: the place of a choice from 0, or a number where it has no choices. */
const toQuestion = z.object({ question: askedQuestion.shape.id, value: z.int().min(0).max(MAX_NUMBER) })
/** `help: false` takes back a call for help. */
const aboutHelp = z.object({ help: z.boolean(), note: z.string().trim().max(MAX_NOTE_LENGTH).optional() })

export const answer = z.union([toQuestion, aboutHelp])
export type Answer = z.infer<typeof answer>

/** What a receipt of the kind `answered` seals. `order` is the network's time, and rises with each answer of a device. */
export const sealedAnswer = z.object({ order: instant, answer })

export function isAnswerTo({ choices }: { choices?: string[] }, value: number): boolean {
  return Number.isInteger(value) && value >= 0 && value <= (choices ? choices.length - 1 : MAX_NUMBER)
}
