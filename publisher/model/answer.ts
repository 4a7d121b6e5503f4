import { createHash } from 'node:crypto'
import type { AskedQuestion } from '../../core/wire/question.ts'
import type { Outline } from './plan.ts'

/**
 * `value` answers a question. `text` is a reply that is none of the others, `note` what an operator has learnt, and
 * `unreadable` a client's answer that no key here opens.
 */
export const ANSWER_KINDS = ['value', 'help', 'no-help', 'text', 'note', 'unreadable'] as const
export type AnswerKind = (typeof ANSWER_KINDS)[number]

export const ANSWER_CHANNELS = ['client', 'sms', 'voice', 'link', 'operator'] as const
export type AnswerChannel = (typeof ANSWER_CHANNELS)[number]

/** The plan's question with its id. One with no text of its own is told from others by the warning's headline. */
export function askedIn({
  question,
  asking,
  messages,
}: Pick<Outline, 'question' | 'asking' | 'messages'>): AskedQuestion | undefined {
  if (!question) return undefined
  const { text, choices } = question
  const words = JSON.stringify([text ?? messages[0]?.wordings[0]?.headline, choices])
  return { id: asking?.id ?? createHash('sha256').update(words).digest('hex').slice(0, 12), text, choices }
}
