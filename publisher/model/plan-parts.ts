// Taking a plan apart and putting parts together, with every index kept true.

import { type Addressing, type Message, numbersOf, type Plan, type Route } from './plan.ts'

export type Part = Addressing & { messages: Message[] }

/** The part that these messages need. Each stands at the place of the message that it narrows. */
export function partOf(whole: Part, chosen: (Message | undefined)[]): Part {
  const messages = chosen.filter((message) => message !== undefined)
  const messageAt = renumbering(chosen, (message) => message !== undefined)
  const numbers = new Set(messages.flatMap(numbersOf))
  const people = whole.people.filter(
    (it) => messageAt.has(it.message) && numbers.has(it.organization ?? it.number),
  )
  const persons = new Set(people.filter(({ organization }) => organization === undefined).map(({ id }) => id))
  const textAt = renumbering(whole.texts, ({ message }) => messageAt.has(message))
  const isKept = ({ organization, person, text, kind, asks }: Route): boolean => {
    const message = chosen[whole.texts[text]?.message ?? -1]
    if (!message || asks) return false
    if (organization !== undefined) return numbers.has(organization)
    return person === undefined
      ? (message.broadcast?.channels.some((each) => each === kind) ?? false)
      : persons.has(person)
  }
  const recipients = whole.recipients.filter(({ number }) => numbers.has(number))
  const listed = new Set(recipients.flatMap(({ lists }) => lists.flatMap(({ places }) => places)))
  const placeAt = renumbering(whole.places, (_, at) => listed.has(at))
  return moved(
    {
      messages,
      recipients,
      people,
      places: whole.places.filter((_, at) => placeAt.has(at)),
      texts: whole.texts.filter((_, at) => textAt.has(at)),
      routes: [...whole.routes, ...(whole.earlierRoutes ?? [])].filter(isKept),
    },
    {
      message: (at) => messageAt.get(at) ?? 0,
      text: (at) => textAt.get(at) ?? 0,
      place: (at) => placeAt.get(at) ?? 0,
    },
  )
}

export function joined(first: Part, second: Part): Part {
  const { messages, recipients, places, people, texts, routes } = moved(second, {
    message: (at) => at + first.messages.length,
    text: (at) => at + first.texts.length,
    place: (at) => at + first.places.length,
  })
  return {
    messages: first.messages.concat(messages),
    recipients: first.recipients.concat(recipients),
    places: first.places.concat(places),
    people: first.people.concat(people),
    texts: first.texts.concat(texts),
    routes: first.routes.concat(routes),
  }
}

/** The message for these of its recipients alone, with no area. Undefined if that is nobody. */
export function narrowed(
  message: Message,
  keeps: (number: number) => boolean,
  withArea = false,
): Message | undefined {
  const { area, broadcast, ...rest } = message
  const own = {
    ...(withArea ? message : rest),
    audience: message.audience.filter(keeps),
    people: message.people.filter(keeps),
  }
  return own.audience.length + own.people.length > 0 || (withArea && (area || broadcast)) ? own : undefined
}

/** The plan as its policies made it: without those who dropped out or a question that it only keeps, and with every route still to be sent. */
export function ownPart(plan: Plan): Plan {
  if (plan.withdraws) return plan
  const { difference: _, earlierRoutes, keepsQuestion, ...whole } = plan
  const rest = keepsQuestion ? { ...whole, question: undefined } : whole
  const signals = plan.signals.filter(({ withdraws }) => !withdraws)
  if (!earlierRoutes?.length && plan.messages.every(isOwn)) return { ...rest, signals }
  return {
    ...rest,
    signals,
    ...partOf(
      plan,
      plan.messages.map((message) => (isOwn(message) ? message : undefined)),
    ),
  }
}

export function isOwn({ withdraws, group }: Message): boolean {
  return !withdraws && group === undefined
}

/** The new index of each item that is kept, by its old one. */
function renumbering<T>(items: T[], keeps: (item: T, at: number) => boolean): Map<number, number> {
  const indexes = new Map<number, number>()
  for (const [at, item] of items.entries()) if (keeps(item, at)) indexes.set(at, indexes.size)
  return indexes
}

function moved(part: Part, to: Record<'message' | 'text' | 'place', (at: number) => number>): Part {
  const inMessage = <T extends { message: number }>(each: T): T => ({
    ...each,
    message: to.message(each.message),
  })
  return {
    messages: part.messages,
    places: part.places,
    recipients: part.recipients.map((each) => ({
      ...each,
      lists: each.lists.map((list) => ({ ...list, places: list.places.map(to.place) })),
    })),
    people: part.people.map(inMessage),
    texts: part.texts.map(inMessage),
    routes: part.routes.map((route) => ({ ...route, text: to.text(route.text) })),
  }
}
