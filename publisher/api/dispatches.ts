import { z } from 'zod'
import { askedQuestion } from '../../core/wire/question.ts'
import { RECIPIENT_STATES } from '../model/answer.ts'
import { dispatchSummary } from '../model/dispatch.ts'
import { count, criticality, flag, instant, status, text, texts } from '../model/fields.ts'
import { WITHDRAWALS, wording } from '../model/plan.ts'
import { givenAnswer } from './heard.ts'
import { move, state } from './plans.ts'

export const dispatchListing = dispatchSummary.extend({
  state,
  /** Set where it only ends warnings. An all-clear is `live` while it is news, and is no warning in force. */
  withdraws: z.enum(WITHDRAWALS).optional(),
  /** Set where it only asks about a warning, which stays as it is. */
  asks: z.enum(['question', 'again']).optional(),
  /** In a list: a later dispatch of its incident that is in force beside it. */
  joinedTo: text.optional(),
})

const first = instant.optional()
/** One recipient, and when each kind of receipt first reached the publisher. */
export const progress = z.object({
  id: text,
  name: text,
  template: text,
  state: z.enum(RECIPIENT_STATES),
  delivered: first,
  seen: first,
  acknowledged: first,
  /** Set where it is asked the dispatch's question, which whoever is told an ending is not. */
  asked: flag.optional(),
  /** The last of anyone there, under the words that it has now. */
  answer: givenAnswer.optional(),
  /** Without one, the last under earlier words. */
  earlierAnswer: givenAnswer.optional(),
  /** Where its people disagree, the last answer of each. Oldest first. */
  differing: givenAnswer.array().optional(),
  /** Someone there has called for help, and has not taken that back. */
  needsHelp: flag.optional(),
})

export const dispatchView = dispatchListing.extend({
  organizations: progress.array(),
  question: askedQuestion.optional(),
  /** The last of the dispatches that followed it only to ask. That one carries the warning on. */
  continuedBy: text.optional(),
  moves: move.array(),
  pruned: instant.optional(),
})

/** One entry of the audit log, with the dispatch that it led to. */
export const decision = z.object({
  sequence: count,
  at: instant,
  actor: text,
  action: text,
  dispatch: text,
  headline: text,
})

export const call = z.object({
  organization: text,
  /** Those who decide on this hazard, then their deputies in order. */
  people: z.object({ name: text, deputy: flag, phones: texts }).array(),
})

/** One message of a live dispatch, for those of a user's organizations that it went to. */
export const ownWarning = criticality.extend({
  ...wording.pick({ language: true, headline: true, instruction: true }).shape,
  dispatch: text,
  status,
  sent: instant,
  expires: instant,
  /** By name. */
  organizations: texts,
  /** Whether it went to them in their own right. */
  personal: flag,
})

/** Those of an incident who were last told the same. */
export const instruction = criticality.extend({
  ...wording.pick({ headline: true, instruction: true }).shape,
  template: text,
  /** `stays` is for those who dropped out of a revision and whom nobody has released. */
  state: z.enum(['in force', 'stays', 'expired', ...WITHDRAWALS]),
  /** The dispatch that brought them these words, and when. */
  dispatch: text,
  since: instant,
  until: instant,
  organizations: z.object({ id: text, name: text }).array(),
  /** How many people it concerns in their own right, and whether it holds for anyone in its area. */
  people: count,
  public: flag,
})

export const incidentView = z.object({
  hazard: text,
  status,
  /** The ids of its events. */
  events: texts,
  /** Newest first. */
  dispatches: dispatchListing.array(),
  /** Those in force first, by gravity. */
  instructions: instruction.array(),
  /** Warnings in force that may be of this incident too. An operator can join them. */
  similar: dispatchListing.array(),
})

export type Instruction = z.infer<typeof instruction>
export type IncidentView = z.infer<typeof incidentView>
export type DispatchListing = z.infer<typeof dispatchListing>
export type Progress = z.infer<typeof progress>
export type DispatchView = z.infer<typeof dispatchView>
export type Decision = z.infer<typeof decision>
export type Call = z.infer<typeof call>
export type OwnWarning = z.infer<typeof ownWarning>
