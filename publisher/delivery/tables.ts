import type { ChannelKind, DeliveryState } from '../model/delivery.ts'
import type { Rebuff } from './gateway/driver.ts'

export interface DeliveryRow {
  id: string
  dispatch: string
  content: string
  kind: ChannelKind
  /** Its kind, or "kind/name" when only one channel may carry it. Once sent, that of the channel that did. */
  queue: string
  address: string
  organization: number | null
  person: string | null
  step: number
  unless_receipt_for: number | null
  /** The delivery that takes the same words to the same person for another organization. This one is never sent. */
  rides_with: string | null
  /** Lowest first. */
  priority: number
  state: DeliveryState
  /**
   * When the outbox next has work with it, if ever: the turn of one waiting or queued, the end of the
   * lease of one sending, the recall of one sent, and the escalation of one failed.
   */
  due: number | null
  expires: number
  attempts: number
  /** How often a gateway would not carry it. Null until one would not. */
  rebuffs: number | null
  channel: string | null
  cause: string | null
  memo: string | null
  /** When a channel last tried it. */
  tried: number | null
  sent: number | null
  delivered: number | null
  acknowledged: number | null
}

declare module '../store/tables.ts' {
  interface Tables {
    outbox_dispatches: {
      id: string
      /** Null once it is withdrawn or has expired. */
      open_until: number | null
      /** How many deliveries it has. */
      filed: number
      /** A `DispatchHead` in JSON. */
      head: string
    }
    /** What deliveries have in common, in JSON, stored once. */
    outbox_contents: { id: string; dispatch: string; body: string }
    deliveries: DeliveryRow
    /** A gateway's own names for what it sent. A report may come before the name is tied to a delivery. */
    delivery_parts: {
      channel: string
      reference: string
      delivery: string | null
      state: 'delivered' | 'failed' | null
      cause: string | null
      /** Set for a failure after which it may be tried again. */
      rebuff: Rebuff | null
      created: number
    }
  }
}

export function queueOf(kind: ChannelKind, channel?: string): string {
  return channel === undefined ? kind : `${kind}/${channel}`
}
