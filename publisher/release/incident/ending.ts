// The plan that ends an incident for everyone.

import { DAY_MS } from '../../../core/time.ts'
import { readLanguages } from '../../catalog/language.ts'
import { PUBLIC_CHANNELS, type PublicChannel } from '../../model/action.ts'
import type { DispatchSummary } from '../../model/dispatch.ts'
import {
  BLANK,
  broadcastParts,
  type Change,
  isPublic,
  type Message,
  numbersOf,
  type Plan,
  UNADDRESSED,
  type Withdrawal,
} from '../../model/plan.ts'
import { joined, narrowed, type Part } from '../../model/plan-parts.ts'
import type { Database } from '../../store/index.ts'
import { withheldIn } from './broadcast-endings.ts'
import { broadcastsAfter } from './broadcasts.ts'
import { endedIn, isOnAir } from './difference.ts'
import { devicesOf } from './drop-outs.ts'
import { beyond, type Piece, piecesOf } from './ground.ts'
import { loadSent, withForerunners } from './history.ts'
import { type Taking, takeBack } from './take-back.ts'
import { type Sent, summaryOf, toldBy } from './told.ts'

/** Taking a warning back outlives the warning, and is itself news for at least this long. */
export const MIN_LIFETIME_MS = 3_600_000
/** An id that is used again after this long with no warning is taken for another incident's. */
const MAX_LULL_MS = DAY_MS

/**
 * Tells whoever is under `heads` that their words no longer hold. With `history`, the incident's dispatches, it
 * also goes to everyone who was ever warned.
 */
export async function endingPlan(
  database: Database,
  heads: DispatchSummary[],
  taking: Omit<Taking, 'languages'>,
  history?: DispatchSummary[],
): Promise<Plan> {
  const { kind } = taking
  const languages = await readLanguages(database)
  const current = await Promise.all(heads.map((head) => loadSent(database, head)))
  const references = await withForerunners(database, current)
  const others = (history ?? references).filter(({ id }) => !heads.some((head) => head.id === id))
  const outlines = await Promise.all(others.map((each) => loadSent(database, each, 'outline')))
  const all = [...current, ...outlines].sort((a, b) => b.sent - a.sent)
  const warned = history ? sinceLastEnd(all) : current

  const settled = new Set<number>()
  const areas = new Set<string>()
  const ground = PUBLIC_CHANNELS.map((channel) => ({ channel, settled: [] }))
  const parts: Part[] = []
  for (const sent of warned) {
    const named = sent.plan.messages.map((message) => {
      if (message.broadcast) return undefined
      // Whoever was only told that the warning had moved elsewhere has yet to hear that it is over.
      if (message.withdraws && (message.withdraws === 'dropped' || kind === 'false-alarm')) return undefined
      const isNewArea = message.area !== undefined && !areas.has(JSON.stringify(message.area))
      areas.add(JSON.stringify(message.area))
      const area = isNewArea ? message.area : undefined
      const own = narrowed({ ...message, area }, (number) => !settled.has(number), true)
      for (const number of numbersOf(message)) settled.add(number)
      return message.withdraws ? undefined : own
    })
    const chosen = [
      named,
      ...ground.map((each) => groundToEnd(sent.plan, kind, each, current.includes(sent))),
    ].filter((each) => each.some(Boolean))
    if (chosen.length === 0) continue
    const summary = others.find(({ id }) => id === sent.id)
    const addressed = summary ? await loadSent(database, summary) : sent
    parts.push(...chosen.map((each) => takeBack(addressed, each, { ...taking, languages })))
  }

  const whole = parts.reduce(joined, { ...UNADDRESSED, messages: [] })
  const shown = all.filter(({ id }) => references.some((each) => each.id === id))
  const { messages, changes } =
    kind === 'cancel' ? endedBefore(shown, whole.messages) : { messages: [], changes: [] }
  const repeats = changes.map(({ message }) => message)
  const [newest] = current as [Sent]
  const { scope } = (warned.find(({ plan }) => plan.event.scope !== 'Public') ?? newest).plan.event
  const devices = devicesOf(sinceLastEnd(all).flatMap(({ plan }) => plan.signals))
  const plan = {
    ...BLANK,
    ...whole,
    messages: [...whole.messages, ...messages],
    event: { ...newest.plan.event, scope },
    withdraws: kind,
    signals: devices.length > 0 ? [{ command: kind, devices }] : [],
    lifetimeMs: remainingMs(references) + MIN_LIFETIME_MS,
    follows: heads.map(({ id }) => id),
    references: references.map(({ id }) => id),
  }
  const atMs = Date.now()
  const broadcasts = broadcastsAfter(plan, current, atMs)
  const ended = endedIn(current, whole.messages, plan.references)
  return {
    ...plan,
    routes: plan.routes.filter((route) => !isPublic(route) || isOnAir(route, plan, broadcasts)),
    difference: { atMs, changes, repeats, broadcasts, ended, sameSignals: [], idle: false },
  }
}

/** A dispatch's broadcasts, for the ground that no later one has `settled`, which it then settles itself. */
function groundToEnd(
  plan: Plan,
  kind: Withdrawal,
  { channel, settled }: { channel: PublicChannel; settled: Piece[] },
  isInForce: boolean,
): (Message | undefined)[] {
  const withheld = isInForce ? withheldIn(plan, channel) : []
  const chosen = plan.messages.map((message, at) =>
    message.withdraws ? withheld[at] : beyond(message, channel, settled),
  )
  const over = broadcastParts(plan, channel).filter(({ message = -1, state }) => {
    const { withdraws = 'dropped' } = plan.messages[message] ?? {}
    return state === 'news' && withdraws !== 'dropped' && kind !== 'false-alarm'
  })
  const told = [...over, ...chosen.flatMap((message) => message?.broadcast ?? [])]
  settled.push(...told.flatMap((each) => piecesOf(each, channel)))
  return chosen
}

export function remainingMs(dispatches: { expires: number }[]): number {
  return Math.max(0, ...dispatches.map(({ expires }) => expires - Date.now()))
}

/** The dispatches that warned, newest first, back to where the incident had last ended or lapsed. */
function sinceLastEnd(all: Sent[]): Sent[] {
  const warnings = all.slice(
    Math.max(
      0,
      all.findIndex(({ plan }) => !plan.withdraws),
    ),
  )
  const end = warnings.findIndex(
    ({ plan, expires }, at) => plan.withdraws || (warnings[at - 1]?.sent ?? 0) > expires + MAX_LULL_MS,
  )
  return end < 0 ? warnings : warnings.slice(0, end)
}

/**
 * A Cancel ends its references at every client, with the endings in them. So whoever has had one gets its words
 * again in the notice, marked as no news, and on no other channel.
 */
function endedBefore(shown: Sent[], before: Message[]): { messages: Message[]; changes: Change[] } {
  const settled = new Set(before.flatMap(numbersOf))
  const [messages, changes]: [Message[], Change[]] = [[], []]
  for (const told of shown.flatMap(toldBy)) {
    const numbers = new Set(told.numbers).difference(settled)
    for (const number of numbers) settled.add(number)
    const message = told.message.withdraws && narrowed(told.message, (number) => numbers.has(number))
    if (!message) continue
    changes.push({
      message: before.length + messages.length,
      numbers: [...numbers],
      was: summaryOf(message),
      same: { ...told.shown, renewed: true },
    })
    messages.push(message)
  }
  return { messages, changes }
}
