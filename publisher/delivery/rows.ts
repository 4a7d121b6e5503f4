import type { Insertable } from 'kysely'
import { SEVERITIES, URGENCIES } from '../../core/cap/alert.ts'
import type { ChannelKind, Delivery, DispatchHead, Words } from '../model/delivery.ts'
import type { Tables } from '../store/index.ts'
import { channelFor, notConfigured } from './channels/channels.ts'
import { type DeliveryRow, queueOf } from './tables.ts'

/** What is left of a delivery without the columns of its row. */
export type Content = Omit<
  Delivery,
  'address' | 'organization' | 'person' | 'step' | 'delayMs' | 'unlessReceiptFor'
>

type Configured = { name: string; kind: ChannelKind }

/** Turns the deliveries of one dispatch into rows, and keeps once what they have in common. */
export class DeliveryRows {
  readonly contents: Tables['outbox_contents'][] = []
  readonly #dispatch: DispatchHead
  readonly #channels: Configured[]
  readonly #ids = new Map<string, string>()
  readonly #latest = new WeakMap<Words, { content: Content; id: string }>()
  readonly #leaders = new Map<string, string>()
  #next: number

  constructor(dispatch: DispatchHead, channels: Configured[], first: number) {
    this.#dispatch = dispatch
    this.#channels = channels
    this.#next = first
  }

  rowOf(delivery: Delivery): Insertable<DeliveryRow> {
    const { address, organization = null, person = null, step = 0, delayMs = 0, ...rest } = delivery
    const { unlessReceiptFor = null, ...shared } = rest
    const id = `${this.#dispatch.id}.${this.#next++}`
    const content = this.#contentId(shared, id)
    const carried = channelFor(this.#channels, delivery) !== undefined
    const standsIn = unlessReceiptFor !== null
    // One that stands in for a client has not failed until it is needed.
    const state = !carried && !standsIn ? 'failed' : delayMs > 0 ? 'waiting' : 'queued'
    // A client's time to answer counts from about when its notice left, which for a large plan is well after `sent`.
    const startMs = standsIn ? Math.max(this.#dispatch.sent, Date.now()) : this.#dispatch.sent
    // Later steps stay apart, since each is spared by the answer of its own organization.
    const mayRide =
      carried && (state === 'queued' || standsIn) && person !== null && organization !== null && step === 0
    const leader = mayRide ? firstWith(this.#leaders, `${content} ${person} ${address} ${standsIn}`, id) : id
    return {
      id,
      dispatch: this.#dispatch.id,
      content,
      kind: delivery.kind,
      queue: queueOf(delivery.kind, delivery.channel),
      address,
      organization,
      person,
      step,
      priority: priorityOf(delivery),
      unless_receipt_for: unlessReceiptFor,
      state: leader === id ? state : 'queued',
      cause: carried ? null : notConfigured(delivery),
      rides_with: leader === id ? null : leader,
      due: leader === id ? startMs + Math.round(delayMs) : null,
      expires: this.#dispatch.expires,
      attempts: 0,
    }
  }

  #contentId(content: Content, own: string): string {
    const latest = this.#latest.get(content.words)
    if (latest && hasSameFields(latest.content, content)) return latest.id
    const body = JSON.stringify(content)
    const id = firstWith(this.#ids, body, own)
    if (id === own) this.contents.push({ id, dispatch: this.#dispatch.id, body })
    this.#latest.set(content.words, { content, id })
    return id
  }
}

function hasSameFields<T extends object>(a: T, b: T): boolean {
  for (const name in a) if (a[name] !== b[name]) return false
  for (const name in b) if (a[name] !== b[name]) return false
  return true
}

function firstWith(firsts: Map<string, string>, key: string, id: string): string {
  if (!firsts.has(key)) firsts.set(key, id)
  return firsts.get(key) ?? id
}

/** Real before drill, then signals, then by severity and urgency. What an organization passes on comes after all that. */
function priorityOf({ status, signal, severity, urgency, passedOnBy }: Delivery): number {
  const gravity = SEVERITIES.indexOf(severity) * 10 + URGENCIES.indexOf(urgency)
  return (
    (passedOnBy === undefined ? 0 : 2000) + (status === 'Actual' ? 0 : 1000) + (signal ? 0 : 100) + gravity
  )
}
