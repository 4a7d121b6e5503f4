// Whoever was under a warning and is not in its revision. Another sender's word releases them. Ours does not:
// they stay under their words until an operator says otherwise.

import { hash } from 'node:crypto'
import { liesWithin } from '../../../core/geo/shape.ts'
import { counted } from '../../../core/text/plain.ts'
import type { Language } from '../../catalog/language.ts'
import { PUBLIC_CHANNELS } from '../../model/action.ts'
import {
  broadcastParts,
  type DropOutChoice,
  type Message,
  numbersOf,
  type Outline,
  type Plan,
  type Signal,
  type Withdrawal,
} from '../../model/plan.ts'
import { joined, narrowed, type Part, partOf } from '../../model/plan-parts.ts'
import { withheldIn } from './broadcast-endings.ts'
import { leftBehind } from './broadcasts.ts'
import { takeBack } from './take-back.ts'
import { isProtective, type Sent } from './told.ts'

type Endings = NonNullable<Outline['endings']>

/** Adds a message for them after the plan's own. */
export function withDropOuts(plan: Plan, heads: Sent[], languages: Language[], nowMs: number): Plan {
  const placed = new Set(plan.messages.flatMap(numbersOf))
  const parts: Part[] = []
  const signals = [...plan.signals]
  for (const head of heads) {
    const left = head.plan.messages.map((message) =>
      message.withdraws || message.broadcast
        ? undefined
        : narrowed(message, (number) => !placed.has(number), true),
    )
    for (const number of left.flatMap((message) => (message ? numbersOf(message) : []))) placed.add(number)
    const isTheirWord = plan.endings !== undefined && !plan.dropOuts && head.plan.event.source !== undefined
    const own = isTheirWord
      ? released(plan, head, left, languages)
      : chosenFor(plan, head, left, languages, nowMs)
    parts.push(...own)
    signals.push(...own.flatMap((part) => signalsFor(part, head.plan.signals)))
    for (const channel of PUBLIC_CHANNELS) {
      if (broadcastParts(head.plan, channel).length === 0) continue
      const leftOf = (some: (Message | undefined)[]): (Message | undefined)[] =>
        leftBehind(some, plan, head.plan, channel, nowMs)
      const lost = leftOf(head.plan.messages.map((message) => (message.withdraws ? undefined : message)))
      parts.push(
        ...(isTheirWord
          ? [groundReleased(plan, head, lost, languages)]
          : chosenFor(plan, head, lost, languages, nowMs)),
        partOf(head.plan, leftOf(withheldIn(head.plan, channel))),
      )
    }
  }
  return { ...plan, ...parts.reduce(joined, plan), signals }
}

/** The endings that no dispatch has passed on yet, newest first. */
export function newEndings({ endings = [] }: Outline, heads: Outline[]): Endings {
  const known = new Set(heads.flatMap(({ alerts = [] }) => alerts).map(({ id }) => id))
  return endings.filter(({ alert }) => !known.has(alert))
}

/** Each hears of the ending on whose ground they are, or else that the warning has moved elsewhere. */
function released(plan: Plan, head: Sent, left: (Message | undefined)[], languages: Language[]): Part[] {
  const endings = newEndings(plan, [head.plan]).map((ending) => ({
    ...ending,
    covers: ending.numbers && new Set(ending.numbers),
  }))
  const numbers = left.flatMap((message) => (message ? numbersOf(message) : []))
  const byEnding = Map.groupBy(numbers, (number) => endings.find(({ covers }) => covers?.has(number) ?? true))
  return Array.from(byEnding, ([ending, own]) => {
    const members = new Set(own)
    const chosen = left.map((message) => message && narrowed(message, (number) => members.has(number)))
    const translations = endings.filter(
      ({ alert, covers }) => alert === ending?.alert && (covers?.has(own[0] ?? 0) ?? true),
    )
    return takeBack(head, chosen, {
      kind: ending?.kind ?? 'dropped',
      languages,
      endings: translations,
      partly: true,
    })
  })
}

/** Only an ending that holds everywhere is known to be for this ground. Any other may not have meant "all clear" here. */
function groundReleased(plan: Plan, head: Sent, lost: (Message | undefined)[], languages: Language[]): Part {
  const endings = newEndings(plan, [head.plan]).filter(({ numbers }) => !numbers)
  return takeBack(head, lost, { kind: endings[0]?.kind ?? 'dropped', languages, endings, partly: true })
}

function chosenFor(
  plan: Plan,
  head: Sent,
  left: (Message | undefined)[],
  languages: Language[],
  nowMs: number,
): Part[] {
  const grouped = left.map((message) => {
    // An early warning, or another sender's, is never made to last longer than it said.
    const endMs = message?.endMs ?? head.plan.notAfterMs
    if (!message || (endMs ?? Infinity) <= nowMs) return undefined
    return narrowed({ ...message, endMs, group: groupOf(message) }, () => true, hasLostGround(message, plan))
  })
  const choiceFor = ({ group = '' }: Message): DropOutChoice =>
    plan.dropOuts?.[group] ?? plan.dropOuts?.['*'] ?? 'stay'
  const given = (choice: DropOutChoice): (Message | undefined)[] =>
    grouped.map((message) => (message && choiceFor(message) === choice ? message : undefined))
  const told = (kind: Withdrawal & DropOutChoice): Part => {
    const chosen = given(kind).map(
      (message) => message && narrowed(message, () => true, message.broadcast !== undefined),
    )
    return takeBack(head, chosen, { kind, languages, partly: true })
  }
  return [partOf(head.plan, given('stay')), told('dropped'), told('all-clear')]
}

/** The same for the same words, through any number of revisions. */
function groupOf({ wordings: [own] }: Message): string {
  return hash('sha256', `${own?.headline}\n${own?.instruction}`).slice(0, 12)
}

/** Whether some of the public who had the message are in none of the plan's. */
function hasLostGround({ area, broadcast }: Message, { messages }: Plan): boolean {
  const now = messages.flatMap((each) => each.area ?? [])
  return broadcast !== undefined || (area ?? []).some((shape) => !liesWithin(shape, now))
}

/** The devices of those who are released hear of it, as they do of any ending. */
function signalsFor({ messages }: Part, earlier: Signal[]): Signal[] {
  const command = messages[0]?.withdraws
  if (!command || command === 'dropped') return []
  const numbers = new Set(messages.flatMap(numbersOf))
  const devices = devicesOf(earlier).filter(({ organization }) => numbers.has(organization))
  return devices.length > 0 ? [{ command, withdraws: true, devices }] : []
}

/** Each device that these signals set off, once. */
export function devicesOf(signals: Signal[]): Signal['devices'] {
  const all = signals.flatMap(({ withdraws, devices }) => (withdraws ? [] : devices))
  return [...new Map(all.map((each) => [`${each.organization} ${each.device}`, each])).values()]
}

/** With no person to decide, nobody under a protective action is moved to words that ask for none. They drop out. */
export function withoutDowngrades(plan: Plan, heads: Outline[]): Plan {
  const earlier = heads.filter(({ fast }) => !fast).flatMap(({ messages }) => messages)
  const acting = new Set(earlier.filter(isProtective).flatMap(numbersOf))
  const count = plan.messages
    .flatMap((message) => (isProtective(message) ? [] : numbersOf(message)))
    .filter((number) => acting.has(number)).length
  if (count === 0) return plan
  const chosen = plan.messages.map((message) =>
    isProtective(message) ? message : narrowed(message, (number) => !acting.has(number), true),
  )
  const note = `${counted(count, 'recipient')} would get milder words, and stay under their earlier ones until an operator releases them.`
  return { ...plan, ...partOf(plan, chosen), warnings: [...plan.warnings, note] }
}
