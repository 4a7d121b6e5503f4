import type { Alert } from '../../core/cap/alert.ts'
import { writeAlert } from '../../core/cap/write.ts'
import { MAX_LOCATIONS } from '../../core/same/header.ts'
import { type Origin, originText } from '../../core/text/origin.ts'
import { oneLine, shorten } from '../../core/text/plain.ts'
import type { Language } from '../catalog/language.ts'
import { type CellOrder, cellDeliveries } from '../delivery/channels/cell/deliveries.ts'
import { phrasesIn } from '../delivery/gateway/phrases.ts'
import type { PublicChannel } from '../model/action.ts'
import { askedIn } from '../model/answer.ts'
import type { Delivery, DispatchHead, Words } from '../model/delivery.ts'
import {
  type BroadcastPart,
  broadcastParts,
  detailsOf,
  isMade,
  isPublic,
  type Message,
  type Plan,
  type Recipient,
  type Route,
  type RoutedText,
} from '../model/plan.ts'
import { labelOf, stamp, timesIn, unstamped } from '../planning/compose/words.ts'
import { type AlertHead, alertFor, describedWith } from './alerts.ts'
import { signalKeys } from './incident/difference.ts'
import { beginning } from './incident/sent-words.ts'

const MAX_SHORT_HEADLINE = 120
const MAX_SHORT_INSTRUCTION = 140
const SENTENCES = new Intl.Segmenter('en', { granularity: 'sentence' })

/** Turns a plan's routes into what the outbox carries. A preview and a release both come from here. */
export class DeliveryWriter {
  readonly #plan: Plan
  readonly #head: AlertHead
  readonly #languages: Language[]
  readonly #sites: Map<number | undefined, Recipient>
  readonly #people: Map<string | undefined, number>

  /** Those who had other words of this incident, which these take the place of. */
  readonly #updated: Set<number>
  readonly #question: Delivery['question']
  readonly #worded = new Map<string, Words>()

  constructor(plan: Plan, head: AlertHead, languages: Language[]) {
    this.#plan = plan
    this.#head = head
    this.#question = askedIn(plan)
    this.#languages = languages
    this.#sites = new Map(plan.recipients.map((recipient) => [recipient.number, recipient]))
    this.#people = new Map(plan.people.map(({ id, number }) => [id, number]))
    const changes = plan.difference?.changes.filter(({ same, was }) => !same && !was.withdraws)
    this.#updated = new Set(changes?.flatMap(({ numbers }) => numbers))
  }

  deliveries(routes: Route[], channels: { name: string; kind: string }[]): Delivery[] {
    const of = (kind: Route['kind']): Route[] => routes.filter((route) => route.kind === kind)
    const orders = of('cell').flatMap((route) =>
      this.#broadcastsOf(route, 'cell').map(([number, part]) => ({
        number,
        ...this.#cellOrder(route, part),
      })),
    )
    const aired = of('radio').flatMap((route) =>
      this.#broadcastsOf(route, 'radio').flatMap(([number, { locations, place }]) =>
        inHeaders(locations).map((address) => ({
          ...this.#delivery(route, place),
          address,
          extra: { number },
        })),
      ),
    )
    return [
      ...routes.filter((route) => !isPublic(route)).map((route) => this.#delivery(route)),
      ...aired,
      ...cellDeliveries(orders, this.#plan.event.status, channels),
    ]
  }

  /** Each with its number. */
  #broadcastsOf({ text }: Route, channel: PublicChannel): [number, BroadcastPart][] {
    const parts = [...broadcastParts(this.#plan, channel).entries()]
    return parts.filter(([, part]) => part.message === this.#plan.texts[text]?.message && isMade(part))
  }

  #delivery(route: Route, place?: string): Delivery {
    const { kind, address, organization, person, step, delayMs, unlessReceiptFor, wishes, withCap } = route
    const { message, site } = this.#partsOf(route)
    const { urgency, severity, certainty } = message
    const words = this.#wordsOf(route, place)
    const onPaper = site && (kind === 'email' || kind === 'fax')
    return {
      kind,
      address,
      organization,
      person,
      step,
      delayMs,
      unlessReceiptFor,
      wishes,
      words: onPaper
        ? { ...words, description: describedWith(words.description ?? '', detailsOf(this.#plan, site)) }
        : words,
      question: person === undefined || message.withdraws ? undefined : this.#question,
      ...(message.withdraws && { ends: true as const }),
      urgency,
      severity,
      certainty,
      status: this.#plan.event.status,
      cap: withCap ? writeAlert(this.alert(route)) : undefined,
      position: onPaper ? site.position : undefined,
      eventCode: message.broadcast?.eventCode,
      originator: message.broadcast?.originator,
    }
  }

  /** One route's words as CAP. */
  alert(route: Route): Alert {
    const { text, message, site } = this.#partsOf(route)
    return alertFor(this.#plan, [message], this.#head, {
      number: site?.number ?? this.#people.get(route.person),
      id: site?.id ?? route.person,
      site,
      details: site && detailsOf(this.#plan, site),
      wordings: route.kind === 'webhook' ? message.wordings : [text],
    })
  }

  #partsOf(route: Route): { text: RoutedText; message: Message; site?: Recipient } {
    const text = this.#plan.texts[route.text] as RoutedText
    return {
      text,
      message: this.#plan.messages[text.message] as Message,
      site: this.#sites.get(route.organization),
    }
  }

  #wordsOf(route: Route, ground?: string): Words {
    const { text, message, site } = this.#partsOf(route)
    const isUpdate =
      !message.withdraws && this.#updated.has(route.organization ?? this.#people.get(route.person) ?? 0)
    // One person may decide for two organizations, and it is over for only one of them.
    const place = ground ?? (message.withdraws && !this.#plan.withdraws ? site?.name : undefined)
    const { update, stillHolds, question } = phrasesIn(text.language)
    const reminder = this.#question ? `${question}. ${stillHolds}` : stillHolds
    const prefix = route.asks ? reminder : isUpdate ? update : undefined
    const key = `${route.text} ${prefix} ${place}`
    const words = this.#worded.get(key) ?? this.#words(text, message, prefix, place)
    this.#worded.set(key, words)
    return words
  }

  /** However short, a text says who sends it, and where and when it holds. */
  #words(text: RoutedText, message: Message, prefix?: string, place?: string): Words {
    const { language, instruction, description } = text
    const { status } = this.#plan.event
    const origin = originText({ ...this.#originOf(text, message), ...(place && { place }) })
    const begins = beginning(message, text, this.#head.sent, text.timeZone ?? message.timeZone)
    const updated = {
      ...text,
      headline: `${prefix}: ${unstamped(text, status, this.#languages)}`,
    }
    const { headline } = prefix ? stamp(updated, status, this.#languages) : text
    const lead = shorten(headline, MAX_SHORT_HEADLINE).replace(/[^.!?…]$/u, '$&.')
    return {
      language,
      headline,
      instruction: `${begins}${instruction} ${origin}`,
      description: description === instruction ? undefined : description || undefined,
      short: `${lead} ${begins}${opening(instruction)} ${origin}`.replaceAll('…', '...'),
      label: labelOf(status, this.#languages, language),
    }
  }

  /** A first warning gives its event's time. Whatever follows it gives its own. */
  #originOf({ whereAndWhen, language, timeZone }: RoutedText, message: Message): Origin {
    const { sent, senderName: sender, msgType } = this.#head
    const now = msgType === 'Alert' ? undefined : timesIn(sent, language, timeZone ?? message.timeZone)
    return { ...whereAndWhen, ...now, sender }
  }

  #cellOrder(
    route: Route,
    { shapes, locations, first, criticality, place }: BroadcastPart,
  ): Omit<CellOrder, 'number'> {
    const { text, message } = this.#partsOf(route)
    const { category, responseType, broadcast } = message
    const { urgency, severity, certainty } = criticality ?? message
    const wordings = message.wordings.map((wording) => ({
      ...wording,
      label: labelOf(this.#plan.event.status, this.#languages, wording.language),
      instruction: beginning(message, wording, this.#head.sent, message.timeZone) + wording.instruction,
      origin: { ...this.#originOf(text, message), ...(place && { place }) },
    }))
    const codes = locations.map((location) => `SAME:${location}`)
    const event = this.#plan.event.hazard
    return {
      urgency,
      severity,
      certainty,
      category,
      responseType,
      wordings,
      codes,
      event,
      eventCode: broadcast?.eventCode,
      shapes,
      first,
      besideEarlier:
        broadcastParts(this.#plan, 'cell').some((part) => part.first ?? part.carrier) || undefined,
      partly:
        message.withdraws && this.#plan.messages.some((it) => !it.withdraws && (it.broadcast ?? it.area)),
    }
  }
}

/** As the addresses of as few radio messages as will hold them. With none, the station's own. */
function inHeaders(locations: string[]): string[] {
  const count = Math.max(1, Math.ceil(locations.length / MAX_LOCATIONS))
  return Array.from({ length: count }, (_, at) =>
    locations.slice(at * MAX_LOCATIONS, (at + 1) * MAX_LOCATIONS).join(),
  )
}

/** As many whole sentences as fit a short text, or else the start of the first. */
function opening(instruction: string): string {
  let kept = ''
  for (const { segment } of SENTENCES.segment(oneLine(instruction))) {
    if (kept && kept.length + segment.length > MAX_SHORT_INSTRUCTION) break
    kept += segment
  }
  return shorten(kept.trim(), MAX_SHORT_INSTRUCTION)
}

export function outboxHead(
  { references, map }: Plan,
  { dispatch, sent, expires, msgType, senderName }: AlertHead,
): DispatchHead {
  return { id: dispatch, sent, expires, msgType, senderName, references, map }
}

export function signalDeliveries(plan: Plan, head: AlertHead): Delivery[] {
  const { status, hazard } = plan.event
  const criticality = { urgency: 'Immediate', severity: 'Severe', certainty: 'Likely' } as const
  const given = new Set(plan.difference?.sameSignals)
  return plan.signals.flatMap(({ command, devices: all }) => {
    const devices = all.filter((device) => !given.has(signalKeys({ command, devices: [device] })[0] ?? ''))
    const words = { language: 'en', headline: `${hazard}: ${command}`, instruction: command, description: '' }
    const message: Message = {
      ...criticality,
      template: 'signal',
      category: ['Safety'],
      responseType: ['Execute'],
      wordings: [words],
      audience: [],
      people: [],
      vocabulary: '',
      timeZone: 'UTC',
      scene: { facts: { signal: command }, areas: [] },
    }
    return devices.map(({ id, device, address }): Delivery => {
      const cap = writeAlert(alertFor(plan, [message], head, { id }))
      return { kind: 'webhook', address, words, ...criticality, status, cap, signal: { device, command } }
    })
  })
}
