// A plan holds all that is true. What goes out is how that differs from what each recipient was last told.

import { liesWithin } from '../../../core/geo/shape.ts'
import { dispatchOfWarning } from '../../../core/wire/notice.ts'
import {
  type BroadcastPart,
  type Change,
  type Difference,
  isMade,
  isPublic,
  type Message,
  numbersOf,
  type Outline,
  type Plan,
  type Route,
  type Shown,
  type Signal,
} from '../../model/plan.ts'
import { askerFor, askersAmong, askingRoutes, numbersAsked } from './asking.ts'
import { broadcastsAfter } from './broadcasts.ts'
import { isGraver, type Sent, saysNoMore, summaryOf, type Told, toldBy } from './told.ts'

/** The plan with its difference from these dispatches, newest first, and with only the routes that carry news. */
export function compared(plan: Plan, heads: Sent[], atMs: number): Plan {
  const told = heads.flatMap(toldBy)
  /** More than one where incidents have been joined. Then the notice must name them, to end the others. */
  const toldOf = new Map<number, Told[]>()
  for (const each of told)
    for (const number of each.numbers) toldOf.set(number, [...(toldOf.get(number) ?? []), each])
  const isAsked = askerFor(plan)
  const changes = plan.messages.flatMap((message, at) => {
    const alike = new Set(
      told.filter(
        (each) => each.shown.untilMs > atMs && !message.withdraws && saysNoMore(message, each.message, atMs),
      ),
    )
    const changeFrom = (last: Told, numbers: number[], asks = false): Change => {
      const { message: before, shown } = last
      const renewed =
        asks ||
        numbers.length === 0 ||
        (message.endMs ?? plan.asking?.untilMs ?? plan.notAfterMs) !== shown.untilMs ||
        isGraver(before, message) ||
        numbers.some((number) => (toldOf.get(number)?.length ?? 0) > 1)
      const was = summaryOf(before)
      return {
        message: at,
        numbers,
        was,
        same: alike.has(last) ? { ...shown, renewed, ...(asks && { asks }) } : undefined,
      }
    }
    const changesFrom = (last: Told, numbers: number[]): Change[] =>
      Array.from(
        Map.groupBy(numbers, (number) => alike.has(last) && isAsked(number, last)),
        ([asks, some]) => changeFrom(last, some, asks),
      )
    const named = Map.groupBy(numbersOf(message), (number) => {
      const all = toldOf.get(number) ?? []
      return all.find((each) => alike.has(each)) ?? all.find((each) => !each.message.withdraws) ?? all[0]
    })
    const open = message.area && [...alike].find((each) => each.public && each.message.area)
    return [
      ...[...named].flatMap(([before, numbers]) => (before ? changesFrom(before, numbers) : [])),
      ...(open ? [{ ...changeFrom(open, []), public: true as const }] : []),
    ]
  })
  const before = heads.flatMap((head) => head.plan.messages).filter(({ withdraws }) => !withdraws)
  const quiet = new Set(changes.flatMap(({ same, numbers }) => (same ? numbers : [])))
  const broadcasts = broadcastsAfter(plan, heads, atMs)
  const repeats = [...plan.messages.entries()].flatMap(([at, message]) => {
    const sounds = message.broadcast
      ? broadcasts.some((part) => part.message === at && part.state === 'news')
      : !isRepeat(message, before, quiet, atMs)
    return sounds ? [] : at
  })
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
    routeSorter(plan, heads, quiet, broadcasts),
  )
  const idle =
    heads.length === 1 &&
    routes.every((route) => isPublic(route) || hasFailed(route, heads)) &&
    repeats.length === plan.messages.length &&
    sameSignals.length === plan.signals.flatMap(signalKeys).length &&
    changes.every((each) => each.public || !each.same?.renewed) &&
    publicPartOf(plan.messages) === publicPartOf(before)
  const ended = endedIn(heads, plan.messages, plan.references)
  const askedBy = askersAmong(heads)
  return {
    ...plan,
    routes: routes.concat(askingRoutes(plan, heads, numbersAsked(changes), routes)),
    earlierRoutes,
    difference: {
      atMs,
      changes,
      repeats,
      broadcasts,
      ended,
      sameSignals,
      idle,
      ...(askedBy.length > 0 && { askedBy }),
    },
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

function isRepeat(message: Message, before: Message[], quiet: ReadonlySet<number>, nowMs: number): boolean {
  if (message.withdraws || !numbersOf(message).every((number) => quiet.has(number))) return false
  const had = before.flatMap((each) => (saysNoMore(message, each, nowMs) ? (each.area ?? []) : []))
  return (message.area ?? []).every((shape) => liesWithin(shape, had))
}

/** Those who were told an ending by one of the `references`, and are in none of these messages. */
export function endedIn(heads: Sent[], messages: Message[], references: string[]): Difference['ended'] {
  const all = heads.flatMap(({ id, plan }) => [
    { dispatch: id, numbers: plan.messages.filter(({ withdraws }) => withdraws).flatMap(numbersOf) },
    ...(plan.difference?.ended ?? []),
  ])
  const told = new Set(messages.flatMap(numbersOf))
  return all
    .map(({ dispatch, numbers }) => ({ dispatch, numbers: numbers.filter((number) => !told.has(number)) }))
    .filter(({ dispatch, numbers }) => numbers.length > 0 && references.includes(dispatch))
}

/** Whether a public route has anything to hand to its gateway. */
export function isOnAir(
  { kind, text }: Route,
  { texts }: Pick<Plan, 'texts'>,
  parts: BroadcastPart[],
): boolean {
  return parts.some((part) => part.channel === kind && part.message === texts[text]?.message && isMade(part))
}

function publicPartOf(messages: Message[]): string {
  const open = messages.filter(({ area, broadcast, withdraws }) => !withdraws && (area ?? broadcast))
  return String(open.map(({ area, broadcast, endMs }) => JSON.stringify([area, broadcast, endMs])).sort())
}

function hasFailed({ kind, address }: Route, heads: Sent[]): boolean {
  return heads.some(({ failed }) => failed?.has(`${kind} ${address}`))
}

function routeSorter(
  plan: Plan,
  heads: Sent[],
  quiet: ReadonlySet<number>,
  broadcasts: BroadcastPart[],
): (route: Route) => 'routes' | 'earlierRoutes' {
  const keyOf = ({ organization, person, kind, address }: Route): string =>
    `${organization ?? person} ${kind} ${address}`
  const known = new Set(
    heads.flatMap(({ plan }) => [...plan.routes, ...(plan.earlierRoutes ?? [])].map(keyOf)),
  )
  const numbers = new Map(plan.people.map(({ id, number }) => [id, number]))
  return (route) => {
    const { organization, person, step } = route
    if (isPublic(route)) return isOnAir(route, plan, broadcasts) ? 'routes' : 'earlierRoutes'
    // A contact that was added since, or that failed, has not had the words.
    const isNewContact =
      step === 0 &&
      route.unlessReceiptFor === undefined &&
      (!known.has(keyOf(route)) || hasFailed(route, heads))
    return quiet.has(organization ?? numbers.get(person ?? '') ?? 0) && !isNewContact
      ? 'earlierRoutes'
      : 'routes'
  }
}
