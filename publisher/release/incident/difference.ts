// A plan holds all that is true. What goes out is how that differs from what each recipient was last told.

import { CERTAINTIES, SEVERITIES, URGENCIES } from '../../../core/cap/alert.ts'
import { liesWithin } from '../../../core/geo/shape.ts'
import { oneLine } from '../../../core/text/plain.ts'
import { dispatchOfWarning } from '../../../core/wire/notice.ts'
import {
  type Change,
  type Difference,
  type Message,
  numbersOf,
  type Outline,
  type Plan,
  type Route,
  type Shown,
  type Signal,
  type Wording,
} from '../../model/plan.ts'
import { type Sent, type Told, toldBy } from './told.ts'

const SCALES = { urgency: URGENCIES, severity: SEVERITIES, certainty: CERTAINTIES }

/** The plan with its difference from these dispatches, newest first, and with only the routes that carry news. */
export function compared(plan: Plan, heads: Sent[], atMs: number): Plan {
  const told = heads.flatMap(toldBy)
  /** More than one where incidents have been joined. Then the notice must name them, to end the others. */
  const toldOf = new Map<number, Told[]>()
  for (const each of told)
    for (const number of each.numbers) toldOf.set(number, [...(toldOf.get(number) ?? []), each])
  const changes = plan.messages.flatMap((message, at) => {
    const alike = new Set(
      told.filter(
        (each) => each.shown.untilMs > atMs && !message.withdraws && saysNoMore(message, each.message, atMs),
      ),
    )
    const changeFrom = (last: Told, numbers: number[]): Change => {
      const { message: before, shown } = last
      const { template, responseType, withdraws, wordings } = before
      const renewed =
        numbers.length === 0 ||
        (message.endMs ?? plan.notAfterMs) !== shown.untilMs ||
        isGraver(before, message) ||
        numbers.some((number) => (toldOf.get(number)?.length ?? 0) > 1)
      const was = { template, responseType, withdraws, headline: wordings[0]?.headline ?? '' }
      return { message: at, numbers, was, same: alike.has(last) ? { ...shown, renewed } : undefined }
    }
    const named = Map.groupBy(numbersOf(message), (number) => {
      const all = toldOf.get(number) ?? []
      return all.find((each) => alike.has(each)) ?? all.find((each) => !each.message.withdraws) ?? all[0]
    })
    const open = message.area && [...alike].find((each) => each.public && each.message.area)
    return [
      ...[...named].flatMap(([before, numbers]) => (before ? changeFrom(before, numbers) : [])),
      ...(open ? [{ ...changeFrom(open, []), public: true as const }] : []),
    ]
  })
  const before = heads.flatMap((head) => head.plan.messages).filter(({ withdraws }) => !withdraws)
  const quiet = new Set(changes.flatMap(({ same, numbers }) => (same ? numbers : [])))
  const repeats = [...plan.messages.keys()].filter((at) =>
    isRepeat(plan.messages[at] as Message, before, quiet, atMs),
  )
  const sameBroadcasts = areSameBroadcasts(plan.messages, before, atMs)
  const given = new Set(heads.flatMap((head) => head.plan.signals.flatMap(signalKeys)))
  const sameSignals = plan.signals
    .flatMap((signal) =>
      signalKeys({
        ...signal,
        devices: signal.devices.filter(({ organization }) => quiet.has(organization)),
      }),
    )
    .filter((key) => given.has(key))
  const { routes = [], earlierRoutes = [] } = Object.groupBy(
    plan.routes,
    routeSorter(plan, heads, quiet, { sameBroadcasts, repeats }),
  )
  const idle =
    heads.length === 1 &&
    routes.length === 0 &&
    repeats.length === plan.messages.length &&
    sameSignals.length === plan.signals.flatMap(signalKeys).length &&
    changes.every((each) => each.public || !each.same?.renewed) &&
    publicPartOf(plan.messages) === publicPartOf(before)
  return {
    ...plan,
    routes,
    earlierRoutes,
    difference: { atMs, changes, repeats, sameBroadcasts, sameSignals, idle },
  }
}

export function signalKeys({ command, devices }: Signal): string[] {
  return devices.map(({ organization, device }) => `${organization} ${device} ${command}`)
}

/** The numbers of those who have the plan's words for them already, from any dispatch or from this one. */
export function unchangedIn({ difference }: Outline, origin?: string): Set<number> {
  const isFrom = ({ warning }: Shown): boolean =>
    origin === undefined || dispatchOfWarning(warning) === origin
  return new Set(difference?.changes.flatMap(({ same, numbers }) => (same && isFrom(same) ? numbers : [])))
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
function isGraver(one: Message, other: Message): boolean {
  return (Object.keys(SCALES) as (keyof typeof SCALES)[]).some((scale) => {
    const levels: readonly string[] = SCALES[scale]
    return levels.indexOf(one[scale]) < levels.indexOf(other[scale])
  })
}

function isRepeat(message: Message, before: Message[], quiet: ReadonlySet<number>, nowMs: number): boolean {
  if (message.withdraws || !numbersOf(message).every((number) => quiet.has(number))) return false
  const alike = before.filter((each) => saysNoMore(message, each, nowMs))
  const reaches = (shapesOf: (each: Message) => Message['area']): boolean =>
    (shapesOf(message) ?? []).every((shape) =>
      liesWithin(
        shape,
        alike.flatMap((each) => shapesOf(each) ?? []),
      ),
    )
  return reaches(({ area }) => area) && reaches(({ broadcast }) => broadcast?.shapes)
}

function areSameBroadcasts(messages: Message[], before: Message[], nowMs: number): boolean {
  const [now, then] = [messages, before].map((all) => all.filter(({ broadcast }) => broadcast)) as [
    Message[],
    Message[],
  ]
  const isSame = (one: Message, other: Message): boolean =>
    JSON.stringify(one.broadcast) === JSON.stringify(other.broadcast) && saysNoMore(one, other, nowMs)
  return (
    now.length > 0 &&
    now.every((one) => then.some((other) => isSame(one, other))) &&
    then.every((other) => now.some((one) => isSame(one, other)))
  )
}

function publicPartOf(messages: Message[]): string {
  const open = messages.filter(({ area, broadcast }) => area ?? broadcast)
  return String(open.map(({ area, broadcast, endMs }) => JSON.stringify([area, broadcast, endMs])).sort())
}

function routeSorter(
  plan: Plan,
  heads: Sent[],
  quiet: ReadonlySet<number>,
  { sameBroadcasts, repeats }: Pick<Difference, 'sameBroadcasts' | 'repeats'>,
): (route: Route) => 'routes' | 'earlierRoutes' {
  const keyOf = ({ organization, person, kind, address }: Route): string =>
    `${organization ?? person} ${kind} ${address}`
  const known = new Set(
    heads.flatMap(({ plan }) => [...plan.routes, ...(plan.earlierRoutes ?? [])].map(keyOf)),
  )
  const numbers = new Map(plan.people.map(({ id, number }) => [id, number]))
  return (route) => {
    const { organization, person, step, text } = route
    if (organization === undefined && person === undefined) {
      const at = plan.texts[text]?.message ?? -1
      // A radio has aired its words once. A cell repeats them, so it must be given its new area.
      const isAired = route.kind === 'radio' && repeats.includes(at)
      return sameBroadcasts || isAired || plan.messages[at]?.group !== undefined ? 'earlierRoutes' : 'routes'
    }
    // A contact that was added since has not had the words.
    const isNewContact = step === 0 && route.unlessReceiptFor === undefined && !known.has(keyOf(route))
    return quiet.has(organization ?? numbers.get(person ?? '') ?? 0) && !isNewContact
      ? 'earlierRoutes'
      : 'routes'
  }
}
