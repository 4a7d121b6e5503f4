// What each recipient was last told. An incident's latest dispatch holds it all, news or not.

import { CERTAINTIES, SEVERITIES, URGENCIES } from '../../../core/cap/alert.ts'
import { oneLine } from '../../../core/text/plain.ts'
import { warningId } from '../../../core/wire/notice.ts'
import { nodeCrypto } from '../../../node/crypto.ts'
import { askedIn } from '../../model/answer.ts'
import {
  type Change,
  type Message,
  numbersOf,
  type Plan,
  type Shown,
  type Wording,
} from '../../model/plan.ts'
import { noticeTexts } from './sent-words.ts'

const SCALES = { urgency: URGENCIES, severity: SEVERITIES, certainty: CERTAINTIES }

/** A dispatch that went out. */
export interface Sent {
  id: string
  sent: number
  expires: number
  plan: Plan
  /** The later steps of its escalation that came to be tried, each as "kind address". */
  escalated: ReadonlySet<string>
  /** Likewise, the addresses that its words have failed to reach. */
  failed?: ReadonlySet<string>
}

/** One message, as some of its recipients have it. */
export interface Told {
  message: Message
  shown: Shown
  numbers: number[]
  /** Set for whoever is in its area. */
  public?: true
  /** The id of what they were asked with it. */
  question?: string
}

export function toldBy({ id, sent, expires, plan }: Sent): Told[] {
  const changes = Map.groupBy(plan.difference?.changes ?? [], ({ message }) => message)
  const question = askedIn(plan)?.id
  const all = plan.messages.flatMap((message, at): Told[] => {
    const own: Shown = {
      warning: warningId(id, noticeTexts(message, sent), nodeCrypto),
      dispatch: id,
      untilMs: Math.min(expires, message.endMs ?? Infinity),
    }
    const continued = (changes.get(at) ?? []).flatMap(({ same, numbers, public: isPublic }): Told[] => {
      if (!same) return []
      const { renewed, asks: _, ...shown } = same
      return [
        { message, numbers, public: isPublic, shown: renewed ? { ...own, warning: shown.warning } : shown },
      ]
    })
    const quiet = new Set(continued.flatMap(({ numbers }) => numbers))
    const numbers = numbersOf(message).filter((number) => !quiet.has(number))
    const parts = plan.difference?.broadcasts?.filter((part) => part.message === at)
    const isAired = message.broadcast && (parts?.some(({ state }) => state !== 'withheld') ?? true)
    const isPublic = (message.area ?? isAired) && !continued.some((each) => each.public)
    return [
      ...continued,
      ...(numbers.length > 0 ? [{ message, shown: own, numbers }] : []),
      ...(isPublic ? [{ message, shown: own, numbers: [], public: true as const }] : []),
    ]
  })
  return question ? all.map((told) => ({ ...told, question })) : all
}

/** Whether it tells people to do something, which they will go on doing until they hear otherwise. */
export function isProtective({ responseType }: Pick<Message, 'responseType'>): boolean {
  return responseType.some((each) => ['Shelter', 'Evacuate', 'Execute', 'Avoid'].includes(each))
}

/** Whether anyone is still under a warning by this plan. */
export function holdsAnything({ messages, withdraws }: Pick<Plan, 'messages' | 'withdraws'>): boolean {
  return !withdraws && (messages.length === 0 || messages.some((message) => !message.withdraws))
}

/** The same words, for the same time, and no graver. A language that only one of them has makes no difference. */
export function saysNoMore(message: Message, before: Message, nowMs: number): boolean {
  const pairs = message.wordings.flatMap((now) =>
    before.wordings.filter(({ language }) => language === now.language).map((then) => [now, then] as const),
  )
  const begins = ({ beginsMs = 0 }: Message): number => Math.max(beginsMs, nowMs)
  return (
    pairs.length > 0 &&
    pairs.every(([now, then]) => wordsOf(now) === wordsOf(then)) &&
    !before.withdraws &&
    begins(message) === begins(before) &&
    !isGraver(message, before)
  )
}

/** However its lines are broken. */
function wordsOf({ headline, instruction, description }: Wording): string {
  return [headline, instruction, description].map(oneLine).join('\n')
}

/** On any of CAP's three scales. */
export function isGraver(one: Message, other: Message): boolean {
  return (Object.keys(SCALES) as (keyof typeof SCALES)[]).some((scale) => {
    const levels: readonly string[] = SCALES[scale]
    return levels.indexOf(one[scale]) < levels.indexOf(other[scale])
  })
}

/** A message as a change names it. */
export function summaryOf({ template, responseType, withdraws, wordings }: Message): Change['was'] {
  return { template, responseType, withdraws, headline: wordings[0]?.headline ?? '' }
}

export function allWordsOf({ wordings }: Message): string {
  return wordings.map(wordsOf).join('\n')
}
