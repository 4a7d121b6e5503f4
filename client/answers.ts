import { HERE, type Warning } from '../core/inbox.ts'
import { parseOrRefuse, Refusal } from '../core/refusal.ts'
import { type Answer, answer as answerSchema, isAnswerTo, MAX_ANSWERS } from '../core/wire/answer.ts'
import type { Memory } from './archive.ts'
import type { Member } from './member.ts'
import type { Receipts } from './receipts.ts'

/** Older ones are no longer shown. One that is unsent still goes. */
const MAX_REMEMBERED = 1000

/** `sent` once a publisher has it. */
type Progress = { state: 'queued' | 'sent' }

/** What this device last said for one organization. */
export interface Given {
  organization: number
  answer?: { value: number } & Progress
  help?: { help: boolean; note?: string } & Progress
}

/** Whom a warning can be answered for. A position is told to nobody. */
export function answerableFor({ organizations, replyKey }: Warning): number[] {
  return replyKey ? organizations.filter((number) => number !== HERE) : []
}

/** A device's answers to questions and its calls for help, which go as sealed receipts. */
export class Answers {
  readonly #member: Member
  readonly #receipts: Receipts
  #kept: Memory['answers'] | undefined

  constructor(member: Member, receipts: Receipts) {
    this.#member = member
    this.#receipts = receipts
  }

  /** `organization` may be left out where the warning is for only one. */
  give(warning: Warning, given: unknown, organization?: number): void {
    const answer = parseOrRefuse(answerSchema, given, 'answer')
    const { dispatch, replyKey } = warning
    const own = answerableFor(warning)
    if (!replyKey || own.length === 0) throw new Refusal('answer: this warning takes none. Phone its sender.')
    const number = organization ?? (own.length === 1 ? own[0] : undefined)
    if (number === undefined || !own.includes(number))
      throw new Refusal("answer: say which of the warning's organizations it is for")
    check(answer, warning)
    const all = this.#all()
    if (
      all.filter((each) => each.dispatch === dispatch && each.organization === number).length >= MAX_ANSWERS
    )
      throw new Refusal(`answer: a warning takes ${MAX_ANSWERS} from one device. Phone its sender.`)
    const order = Math.max(Math.round(this.#member.peer.networkMs), (all.at(-1)?.order ?? 0) + 1)
    const head = { dispatch, organization: number, order }
    this.#receipts.addSealed({ ...head, kind: 'answered' }, { order, answer }, replyKey)
    this.#kept = [...all.slice(1 - MAX_REMEMBERED), { ...head, warning: warning.id, answer }]
    this.#member.archive.remember('answers', this.#kept)
  }

  /** A call for help holds through every version of the warning, and an answer while its words are the same. */
  givenTo({ id, dispatch, references, question }: Warning): Given[] {
    const given = new Map<number, Given>()
    for (const each of this.#all()) {
      if (each.dispatch !== dispatch && !references.includes(each.dispatch)) continue
      const { organization, order, answer } = each
      const isSent = this.#receipts.stateOf(each.dispatch, [organization], `answered ${order}`) === 'sent'
      const state = isSent ? 'sent' : 'queued'
      const own = given.get(organization) ?? { organization }
      if ('help' in answer) own.help = { ...answer, state }
      else if (answer.question === question?.id && each.warning === id)
        own.answer = { value: answer.value, state }
      given.set(organization, own)
    }
    return [...given.values()]
  }

  #all(): Memory['answers'] {
    this.#kept ??= this.#member.archive.recall('answers')
    return this.#kept
  }
}

function check(answer: Answer, { question }: Warning): void {
  if ('help' in answer) return
  if (answer.question !== question?.id) throw new Refusal('answer: that question is no longer asked')
  if (!isAnswerTo(question, answer.value)) throw new Refusal('answer: the question has no such choice')
}
