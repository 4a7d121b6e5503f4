import type { DispatchListing, DispatchView, Progress, State } from '../../publisher/api/index.ts'
import type { Group } from '../map/marks.ts'
import type { Directory } from '../session.ts'

const STATES: Partial<Record<State, string>> = {
  live: 'In force',
  expired: 'Expired',
  updated: 'Replaced by an update',
  cancelled: 'Cancelled',
  corrected: 'Declared a false alarm',
  cleared: 'All clear given',
  final: 'Takes a warning back',
}

/** An ending is `live` for as long as it is news, and then `expired`. Neither says anything of the danger. */
export function stateOf({ state, withdraws }: DispatchListing): string {
  if (withdraws && (state === 'live' || state === 'expired'))
    return withdraws === 'all-clear' ? 'Gives the all-clear' : 'Takes a warning back'
  return STATES[state] ?? state
}

export const isInForce = ({ state, withdraws }: DispatchListing) => state === 'live' && !withdraws

/** An answer proves delivery, even where the receipt for that was lost. */
export function deliveredAt({ delivered, seen, acknowledged }: Progress): number | undefined {
  const earliest = Math.min(delivered ?? Infinity, seen ?? Infinity, acknowledged ?? Infinity)
  return earliest < Infinity ? earliest : undefined
}

/** A cancellation has no button, so its delivery is all the answer that there is. */
export const hasAnswered = ({ msgType }: DispatchView, each: Progress) =>
  Boolean(msgType === 'Cancel' ? deliveredAt(each) : each.acknowledged)

const STAGES = [
  { label: 'Sent', mark: 'triangle' },
  { label: 'Delivered', mark: 'diamond' },
  { label: 'Acknowledged', mark: 'disc' },
] as const

export const stageOf = (each: Progress) => STAGES[each.acknowledged ? 2 : deliveredAt(each) ? 1 : 0]

export function groupsByStage(organizations: Progress[], directory: Directory): Group[] {
  const grouped = Map.groupBy(organizations, stageOf)
  return STAGES.toReversed().map((stage) => ({
    ...stage,
    label: stage.label === 'Acknowledged' ? stage.label : `${stage.label} only`,
    spots: (grouped.get(stage) ?? []).map((each) => directory.get(each.id) ?? each),
  }))
}
