import { createHash } from 'node:crypto'
import type { AskedQuestion, Question } from '../../core/wire/question.ts'

/**
 * `value` answers a question. `text` is a reply that is none of the others, `note` what an operator has learnt,
 * `acknowledged` their word that the warning is known there, and `unreadable` a client's answer that no key here opens.
 */
export const ANSWER_KINDS = [
  'value',
  'help',
  'no-help',
  'text',
  'note',
  'acknowledged',
  'unreadable',
] as const
export type AnswerKind = (typeof ANSWER_KINDS)[number]

export const ANSWER_CHANNELS = ['client', 'sms', 'voice', 'link', 'operator'] as const
export type AnswerChannel = (typeof ANSWER_CHANNELS)[number]

/** How far a warning has come with one recipient, the worst first. A gateway's taking a message is not its delivery. */
export const RECIPIENT_STATES = [
  'nobody to reach',
  'failed',
  'not yet delivered',
  'delivered',
  'seen',
  'acknowledged',
  'answered',
] as const
export type RecipientState = (typeof RECIPIENT_STATES)[number]

/** The plan's question with its id, which is the same for the same words through any number of revisions. */
export function askedIn({ question }: { question?: Question }): AskedQuestion | undefined {
  if (!question) return undefined
  const { text, choices } = question
  const id = createHash('sha256')
    .update(JSON.stringify([text, choices]))
    .digest('hex')
    .slice(0, 12)
  return { id, text, choices }
}
