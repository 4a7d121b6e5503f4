import { z } from 'zod'
import type { ChunkedBundle } from '../../core/swarm/merkle.ts'
import { instant, status, text } from './fields.ts'

/** A cancellation or a correction is `final` from the start. */
export const DISPATCH_STATES = ['live', 'updated', 'cancelled', 'corrected', 'cleared', 'final'] as const
export type DispatchState = (typeof DISPATCH_STATES)[number]

export const dispatchSummary = z.object({
  id: text,
  plan: text,
  event: text,
  status,
  sent: instant,
  expires: instant,
  releasedBy: text,
  msgType: z.enum(['Alert', 'Update', 'Cancel']),
  headline: text,
  author: text,
  state: z.enum(DISPATCH_STATES),
  /** The dispatch that updated or withdrew it. */
  replacedBy: text.nullable(),
})
export type DispatchSummary = z.infer<typeof dispatchSummary>

/** A dispatch as it goes over the overlay. */
export interface SignedDispatch {
  dispatch: string
  notices: Uint8Array[]
  bundle: ChunkedBundle
}

/** The same, as the store keeps it. */
export interface Payload {
  notices: Uint8Array[]
  bundle: { data: Uint8Array; textSize: number; chunkSize: number }
}
