import { type Language, phrasesFor } from '../catalog/language.ts'
import type { Route, Withdrawal } from '../model/plan.ts'
import { type Addressing, BLANK, type Message, type Plan, UNADDRESSED, type Wording } from '../model/plan.ts'
import { stamp, unstamped } from '../planning/compose/words.ts'

/** Taking a warning back outlives the warning, and is itself news for at least this long. */
const MIN_LIFETIME_MS = 3_600_000
/** SAME's "administrative message". The original code would sound the alarm again. */
const ADMINISTRATIVE = 'ADR'

/** A dispatch that went out. */
export interface Sent {
  id: string
  expires: number
  plan: Plan
  /** The later steps of its escalation that came to be tried, each as "kind address". */
  escalated: ReadonlySet<string>
}

type Addressed = Addressing & { messages: Message[] }

/** Tells each recipient of these dispatches, newest first, that the last words it got no longer hold. */
export function withdrawal(kind: Withdrawal, earlier: Sent[], languages: Language[], reason?: string): Plan {
  const told = new Set<number>()
  const [newest] = earlier as [Sent, ...Sent[]]
  const parts = earlier.map((sent) =>
    takeBack(sent, { kind, told, languages, reason, onAir: sent === newest }),
  )
  const devices = new Map(
    earlier
      .flatMap(({ plan }) => plan.signals.flatMap((it) => it.devices))
      .map((it) => [`${it.organization} ${it.device}`, it]),
  )
  const { scope } = (earlier.find(({ plan }) => plan.event.scope !== 'Public') ?? newest).plan.event
  return {
    ...BLANK,
    ...parts.reduce(joined, { ...UNADDRESSED, messages: [] }),
    event: { ...newest.plan.event, scope },
    withdraws: kind,
    signals: devices.size > 0 ? [{ command: kind, devices: [...devices.values()] }] : [],
    lifetimeMs: remainingMs(earlier) + MIN_LIFETIME_MS,
  }
}

/** Adds a message to whoever was in the dispatches that a plan updates and is not in the plan. */
export function withDropOuts(plan: Plan, updated: Sent[], languages: Language[]): Plan {
  if (updated.length === 0) return plan
  const told = new Set(plan.messages.flatMap(({ audience, people }) => [...audience, ...people]))
  const parts = updated.map((sent) => takeBack(sent, { kind: 'dropped', told, languages, onAir: false }))
  return { ...plan, ...parts.reduce(joined, plan) }
}

/** The plan as its policies made it. Messages to those who dropped out always come last. */
export function withoutDropOuts(plan: Plan): Plan {
  const messages = plan.messages.filter(({ withdraws }) => withdraws !== 'dropped')
  if (messages.length === plan.messages.length) return plan
  const numbers = new Set(messages.flatMap(({ audience }) => audience))
  const texts = plan.texts.filter(({ message }) => message < messages.length)
  return {
    ...plan,
    messages,
    texts,
    recipients: plan.recipients.filter(({ number }) => numbers.has(number)),
    people: plan.people.filter(({ message }) => message < messages.length),
    routes: plan.routes.filter(({ text }) => text < texts.length),
  }
}

export function remainingMs(dispatches: { expires: number }[]): number {
  return Math.max(0, ...dispatches.map(({ expires }) => expires - Date.now()))
}

interface Taking {
  kind: Withdrawal
  /** Those who have their message already. It grows. */
  told: Set<number>
  languages: Language[]
  reason?: string
  /** Whether its broadcasts are still on the air, and so are taken back too. */
  onAir: boolean
}

function takeBack({ plan, escalated }: Sent, { kind, told, languages, reason, onAir }: Taking): Addressed {
  const reword = <T extends Wording>(wording: T): T => {
    const { label, instruction } = phrasesFor(languages, wording.language).withdrawals[kind]
    const headline = `${label}: ${unstamped(wording, plan.event.status, languages)}`
    const words = { headline, instruction: [instruction, reason].filter(Boolean).join(' '), description: '' }
    return stamp(
      { ...wording, ...words, cellShort: undefined, cellLong: undefined },
      plan.event.status,
      languages,
    )
  }
  const indexes = new Map<number, number>()
  const messages: Message[] = []
  const untold = (numbers: number[]): number[] => numbers.filter((number) => !told.has(number))
  for (const [at, message] of plan.messages.entries()) {
    const [audience, people] = [untold(message.audience), untold(message.people)]
    const [area, broadcast] = [
      kind === 'dropped' ? undefined : message.area,
      onAir ? message.broadcast : undefined,
    ]
    const moot = message.withdraws === 'dropped' || (message.withdraws && kind === 'dropped')
    if (moot || (audience.length + people.length === 0 && !area && !broadcast)) continue
    const calm = kind === 'dropped' || (kind === 'all-clear' && !broadcast)
    indexes.set(at, messages.length)
    messages.push({
      ...message,
      ...(calm && { urgency: 'Past', severity: 'Minor' }),
      template: kind,
      rule: undefined,
      withdraws: kind,
      responseType: [kind === 'all-clear' ? 'AllClear' : 'None'],
      wordings: message.wordings.map(reword),
      audience,
      people,
      area,
      broadcast: broadcast && { ...broadcast, eventCode: ADMINISTRATIVE },
    })
  }
  const numbers = new Set(messages.flatMap(({ audience, people }) => [...audience, ...people]))
  for (const number of numbers) told.add(number)
  const people = plan.people.filter(({ number, organization }) => numbers.has(organization ?? number))
  const persons = new Set(people.filter(({ organization }) => organization === undefined).map(({ id }) => id))
  const kept = [...plan.texts.entries()].filter(([, { message }]) => indexes.has(message))
  const textIndexes = new Map(kept.map(([before], now) => [before, now]))
  const keyOf = ({ organization, kind, address }: Route): string => `${organization} ${kind} ${address}`
  // A text that stood in for a client is also a later step, and is taken back once.
  const standIns = new Set(plan.routes.filter((route) => route.unlessReceiptFor !== undefined).map(keyOf))
  const routes = plan.routes.filter((route) => {
    const { organization, person, text, step, kind, address } = route
    if (step > 0 && standIns.has(keyOf(route))) return false
    const own =
      organization === undefined ? person === undefined || persons.has(person) : numbers.has(organization)
    return own && textIndexes.has(text) && (step === 0 || escalated.has(`${kind} ${address}`))
  })
  return {
    messages,
    recipients: plan.recipients
      .filter(({ number }) => numbers.has(number))
      .map((it) => ({ ...it, lists: [] })),
    places: [],
    people: people.map((person) => ({ ...person, message: indexes.get(person.message) ?? 0 })),
    texts: kept.map(([, text]) => ({ ...reword(text), message: indexes.get(text.message) ?? 0 })),
    routes: routes.map((route) => ({
      ...route,
      text: textIndexes.get(route.text) ?? 0,
      step: 0,
      // Whoever was spared a text by their client's receipt is spared this one likewise.
      ...((route.unlessReceiptFor === undefined || escalated.has(`${route.kind} ${route.address}`)) && {
        delayMs: 0,
        unlessReceiptFor: undefined,
      }),
      wishes: { edxl: route.wishes?.edxl },
    })),
  }
}

function joined(first: Addressed, second: Addressed): Addressed {
  const shifted = <T extends { message: number }>(each: T): T => ({
    ...each,
    message: each.message + first.messages.length,
  })
  return {
    messages: [...first.messages, ...second.messages],
    recipients: [...first.recipients, ...second.recipients],
    places: first.places,
    people: [...first.people, ...second.people.map(shifted)],
    texts: [...first.texts, ...second.texts.map(shifted)],
    routes: [
      ...first.routes,
      ...second.routes.map((route) => ({ ...route, text: route.text + first.texts.length })),
    ],
  }
}
