import { ADMINISTRATIVE, readEvent } from '../../../core/same/header.ts'
import type { Delivery, DispatchHead } from '../../model/delivery.ts'

const [DRILL, CIVIL_EMERGENCY] = ['DMO', 'CEM']

/** Its SAME code. Receivers act on that alone, so neither a drill nor a cancellation ever carries a warning's. */
export function eventCodeOf({ status, eventCode }: Delivery, msgType: DispatchHead['msgType']): string {
  if (status !== 'Actual') return DRILL
  return msgType === 'Cancel' ? ADMINISTRATIVE : readEvent(eventCode ?? CIVIL_EMERGENCY)
}
