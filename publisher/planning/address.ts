import { inLanguageOf } from '../../core/text/language.ts'
import { shorten } from '../../core/text/plain.ts'
import { CONNECTIVITIES, type Connectivity } from '../../core/wire/check-in.ts'
import type { DeviceContext } from '../accounts/devices.ts'
import type { Person } from '../api/index.ts'
import { PUBLIC } from '../catalog/catalog.ts'
import type { ChannelKind } from '../model/delivery.ts'
import type { Contact } from '../model/directory.ts'
import type { Addressing, Message, Outline, Reached, Recipient, Route, Wording } from '../model/plan.ts'
import { areaIn, timesIn, wordsFor } from './compose/words.ts'
import type { Knowledge } from './policy/knowledge.ts'

/** Long enough to read a warning and press a button, short enough to matter. A guess. */
const DEFAULT_ESCALATION_MINUTES = 5
/**
 * How long a client has to say "delivered" before its user's next channel is tried. It is longer by the time
 * that a publisher needs to store the receipts of all the others.
 */
const RECEIPT_WAIT = { leastMs: 5000, eachMs: 1, mostMs: 30_000 }
export const MAX_PLACE_LENGTH = 80

const MEDIA: Record<Connectivity, Reached['media']> = {
  wifi: 'video',
  '4g': 'image',
  '3g': 'image',
  '2g': 'text',
}

const RICH = { map: true, media: true }

type Turn = Pick<Route, 'organization' | 'step' | 'delayMs' | 'unlessReceiptFor'>

/** Works out who is reached for each message, by which channels, in which words and after how long. */
export function address(
  outline: Outline,
  knowledge: Knowledge,
  lists: Map<number, Recipient['lists']>,
): Addressing {
  const router = new Router(outline, knowledge)
  const hazard = outline.event.hazardType ?? outline.event.hazard
  const messageOf = new Map<number, number>()
  for (const [at, { audience }] of outline.messages.entries())
    for (const number of audience) messageOf.set(number, at)
  const recipients: Recipient[] = []
  for (const { number, id, name, position, parent } of knowledge.directory.all) {
    const message = messageOf.get(number)
    if (message === undefined) continue
    const first = router.routes.length
    router.toOrganization(message, number, knowledge.roster.ranksAt(number, hazard))
    const staffed =
      router.routes.slice(first).some((route) => canGo(route, knowledge)) ||
      knowledge.roster.followersOf(number, parent).some((user) => router.hasClient(user))
    recipients.push({ number, id, name, position, lists: lists.get(number) ?? [], staffed })
  }
  for (const [at, { people, broadcast }] of outline.messages.entries()) {
    for (const person of people.flatMap((number) => knowledge.roster.byNumber(number) ?? []))
      router.toPerson(at, person)
    for (const kind of broadcast?.channels ?? []) {
      router.toPublic(at, kind, kind === 'radio' ? (broadcast?.locations.join() ?? '') : 'area')
    }
  }
  return { recipients, places: [], people: router.people, texts: router.texts, routes: router.routes }
}

function canGo({ kind, address }: Route, { served, optedOut }: Knowledge): boolean {
  return served.includes(kind) && !(kind === 'sms' && optedOut.has(address))
}

/** A number that replied STOP takes no turn from a contact that works. It goes beside the first, so that its failure is seen. */
function stepsOf(person: Person, online: boolean, optedOut: ReadonlySet<string>): Contact[][] {
  const stopped = person.contacts.filter(({ channel, address }) => channel === 'sms' && optedOut.has(address))
  if (stopped.length === 0 || stopped.length === person.contacts.length) return ladderOf(person, online)
  const steps = ladderOf(
    { ...person, contacts: person.contacts.filter((each) => !stopped.includes(each)) },
    online,
  )
  steps.find((step) => step.length > 0)?.push(...stopped)
  return steps
}

/** The contacts to try at each step. An empty step is the client's turn. */
function ladderOf({ contacts, channelChoice }: Person, online: boolean): Contact[][] {
  const singly = (some: Contact[]): Contact[][] => some.map((contact) => [contact])
  if (channelChoice === 'listed') return singly(contacts)
  if (online) return [[], ...singly(contacts)]
  const together = ['sms', 'email'].flatMap((kind) => contacts.find(({ channel }) => channel === kind) ?? [])
  const rest = singly(contacts.filter((contact) => !together.includes(contact)))
  return together.length > 0 ? [together, ...rest] : rest
}

class Router {
  readonly people: Addressing['people'] = []
  readonly texts: Addressing['texts'] = []
  readonly routes: Route[] = []
  readonly #outline: Outline
  readonly #knowledge: Knowledge
  readonly #devices: Map<string, DeviceContext[]>
  readonly #textIndexes = new Map<string, number>()
  /** For each message, who gets its words at once for an organization, and so need not get them again at home. */
  readonly #told: Set<number>[]
  readonly #receiptWaitMs: number

  constructor(outline: Outline, knowledge: Knowledge) {
    this.#outline = outline
    this.#knowledge = knowledge
    this.#devices = Map.groupBy(knowledge.devices, ({ user }) => user)
    const addressed = outline.messages.reduce(
      (sum, { audience, people }) => sum + audience.length + people.length,
      0,
    )
    const answering = Math.min(addressed, knowledge.devices.length)
    this.#receiptWaitMs = Math.min(
      RECEIPT_WAIT.mostMs,
      RECEIPT_WAIT.leastMs + answering * RECEIPT_WAIT.eachMs,
    )
    const keys = outline.messages.map(({ wordings: [own] }) => `${own?.headline}\n${own?.instruction}`)
    const byWords = new Map(keys.map((key) => [key, new Set<number>()]))
    this.#told = keys.map((key) => byWords.get(key) as Set<number>)
  }

  hasClient(user: string): boolean {
    return this.#devices.has(user)
  }

  /** Its dialler, then each channel of those who decide, then each rank of deputies. */
  toOrganization(message: number, organization: number, ranks: Person[][]): void {
    const { dialler, escalateAfterMinutes = DEFAULT_ESCALATION_MINUTES } =
      this.#knowledge.roster.arrangements.get(organization) ?? {}
    let first = 0
    if (dialler) {
      const wishes = { edxl: dialler.format === 'edxl' }
      const text = this.#text(message, 'webhook')
      this.routes.push({
        kind: 'webhook',
        address: dialler.url,
        organization,
        text,
        step: first++,
        withCap: true,
        wishes,
      })
    }
    for (const [rank, people] of ranks.entries()) {
      let next = first
      for (const person of people) {
        const reached = this.#reach(message, person, organization)
        if (rank > 0) reached.deputy = true
        const { media } = reached
        // A client shows the warning at once, so by a later turn it has had its chance.
        const steps = stepsOf(
          person,
          media !== undefined && rank === 0 && first === 0,
          this.#knowledge.optedOut,
        )
        for (const [at, contacts] of steps.entries()) {
          const step = first + at
          const delayMs = Math.round(step * escalateAfterMinutes * 60_000)
          for (const contact of contacts)
            this.routes.push(this.#route(message, person, contact, { organization, step, delayMs }))
        }
        // For a warning that is not urgent, the next step comes soon enough.
        const waitsForClient = media !== undefined && rank === 0 && (first > 0 || steps[0]?.length === 0)
        const standsIn = waitsForClient && this.#isUrgent(message)
        if (standsIn) this.#standIn(message, person, organization)
        if (standsIn || (first === 0 && steps[0]?.length)) this.#told[message]?.add(person.number)
        next = Math.max(next, first + steps.length)
      }
      first = next
    }
  }

  /** Nobody answers for a person, so there is only a first step. */
  toPerson(message: number, person: Person): void {
    const { media } = this.#reach(message, person)
    if (this.#told[message]?.has(person.number)) return
    const [first] = stepsOf(person, media !== undefined, this.#knowledge.optedOut)
    for (const contact of first ?? []) this.routes.push(this.#route(message, person, contact, { step: 0 }))
    if (first?.length === 0) this.#standIn(message, person)
  }

  toPublic(message: number, kind: ChannelKind, address: string): void {
    this.routes.push({ kind, address, text: this.#text(message, kind), step: 0 })
  }

  #isUrgent(message: number): boolean {
    const { urgency, severity } = this.#outline.messages[message] as Message
    return ['Immediate', 'Expected'].includes(urgency) || ['Extreme', 'Severe'].includes(severity)
  }

  /** A check-in only makes it likely that a client is there. Without its receipt, the person gets what they would with none. */
  #standIn(message: number, person: Person, organization?: number): void {
    const delayMs = this.#isUrgent(message) ? this.#receiptWaitMs : DEFAULT_ESCALATION_MINUTES * 60_000
    const turn = { organization, step: 0, delayMs, unlessReceiptFor: organization ?? person.number }
    for (const contact of stepsOf(person, false, this.#knowledge.optedOut)[0] ?? [])
      this.routes.push(this.#route(message, person, contact, turn))
  }

  #reach(message: number, { number, id, name, language }: Person, organization?: number): Reached {
    const devices = this.#devices.get(id) ?? []
    const best = CONNECTIVITIES.find((line) => devices.some(({ connectivity }) => connectivity === line))
    const reached = {
      number,
      id,
      name,
      language,
      message,
      organization,
      hasClient: devices.length > 0,
      media: best && MEDIA[best],
    }
    this.people.push(reached)
    return reached
  }

  #route(message: number, person: Person, { channel: kind, address }: Contact, turn: Turn): Route {
    const { organization, step, delayMs, unlessReceiptFor } = turn
    const text = this.#text(message, kind, person)
    const route: Route = {
      kind,
      address,
      person: person.id,
      text,
      step,
      organization,
      delayMs,
      unlessReceiptFor,
    }
    return kind === 'email' ? Object.assign(route, { wishes: RICH, withCap: person.fullCap }) : route
  }

  #text(at: number, channel: ChannelKind, person?: Person): number {
    const key = [at, channel, person?.language, person?.category, person?.timeZone].join('\n')
    const known = this.#textIndexes.get(key)
    if (known !== undefined) return known
    const { event } = this.#outline
    const message = this.#outline.messages[at] as Message
    const timeZone = person?.timeZone ?? message.timeZone
    const wording = this.#words(message, channel, timeZone, person)
    const coordinates = event.position?.toReversed().map((degrees) => degrees.toFixed(2))
    const place = areaIn(message, event, wording.language) || coordinates?.join(',') || event.id
    const when = timesIn(event.timeMs ?? this.#knowledge.nowMs, wording.language, timeZone)
    this.#textIndexes.set(key, this.texts.length)
    return (
      this.texts.push({
        ...wording,
        message: at,
        timeZone: person?.timeZone,
        whereAndWhen: { place: shorten(place, MAX_PLACE_LENGTH), ...when },
      }) - 1
    )
  }

  #words(message: Message, channel: ChannelKind, timeZone: string, person?: Person): Wording {
    const { catalog } = this.#knowledge
    const shown = inLanguageOf(message.wordings, person?.language ?? '') ?? (message.wordings[0] as Wording)
    const template = catalog.templates.find(({ name }) => name === message.template)
    if (!template || message.edited) return shown
    const own =
      person?.category !== PUBLIC && catalog.categories.find(({ name }) => name === person?.category)
    const vocabulary = own ? own.vocabulary : message.vocabulary
    const reader = { language: person?.language ?? shown.language, vocabulary, channel, timeZone }
    try {
      return wordsFor(template, reader, message, this.#outline.event, catalog)
    } catch (error) {
      // A fast notice has gone out by now, and its own words are better than none.
      if (this.#outline.fast) return shown
      throw error
    }
  }
}
