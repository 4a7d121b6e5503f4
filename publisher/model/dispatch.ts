import type { ChunkedBundle } from '../../core/swarm/merkle.ts'
import type { Notice, Status } from '../../core/wire/notice.ts'

/** A cancellation or a correction is `final` from the start. */
export type DispatchState = 'live' | 'updated' | 'cancelled' | 'corrected' | 'cleared' | 'final'

export interface DispatchSummary {
  id: string
  plan: string
  event: string
  status: Status
  sent: number
  expires: number
  releasedBy: string
  msgType: Notice['msgType']
  headline: string
  author: string
  state: DispatchState
  /** The dispatch that updated or withdrew it. */
  replacedBy: string | null
}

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
