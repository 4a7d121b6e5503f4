// What recipients have said back.

import { z } from 'zod'
import { askedQuestion } from '../../core/wire/question.ts'
import { ANSWER_CHANNELS } from '../model/answer.ts'
import { count, flag, instant, status, text, texts } from '../model/fields.ts'

/** `by` is a person's id, or the operator who noted it. */
const origin = z.object({ by: text, channel: z.enum(ANSWER_CHANNELS), at: instant })

/** `value` is the place of a choice, from 0, or the number. */
export const givenAnswer = origin.extend({ value: count })

/** `choices` counts each choice, and `total` adds up the numbers. */
const tally = z.object({ answered: count, choices: count.array().optional(), total: count.optional() })

const sum = tally.extend({
  asked: count,
  unanswered: count,
  /** Of those who have answered only under earlier words. They are in no other figure but `unanswered`. */
  earlier: tally.optional(),
  /** At how many of them people gave different answers. */
  disagreeing: count.optional(),
})

/** Each organization counts once, by the last answer of anyone there. `people` are those warned in their own right. */
export const summedQuestion = askedQuestion.extend({ organizations: sum, people: sum })

/** `name` is the organization's, or else the person's, or else the address. */
const speaker = origin.extend({
  id: text,
  organization: text.optional(),
  name: text,
  person: text.optional(),
  phones: texts,
})

export const helpCall = speaker.extend({
  /** `unreadable` is a client's answer that could not be opened, and `text` one from a number that was never warned. */
  kind: z.enum(['help', 'unreadable', 'text']),
  dispatch: text.optional(),
  headline: text.optional(),
  status: status.optional(),
  /** Oldest first. */
  notes: texts,
  /** They have since said that they no longer need help. */
  withdrawn: flag,
  taken: z.object({ by: text, at: instant }).optional(),
})

export const heard = z.object({
  /** This dispatch's, and then the others that its incident has asked. */
  questions: summedQuestion.extend({ current: flag }).array(),
  /** Those that are not taken first. */
  calls: helpCall.array(),
  /** Replies that are no answer, and operators' notes. Newest first, and `moreTexts` were left out. */
  texts: speaker.extend({ text }).array(),
  moreTexts: count,
})

export type GivenAnswer = z.infer<typeof givenAnswer>
export type SummedQuestion = z.infer<typeof summedQuestion>
export type HelpCall = z.infer<typeof helpCall>
export type Heard = z.infer<typeof heard>
