import type { DispatchListing, DispatchView, Progress, State } from '../../publisher/api/index.ts'
import type { Group } from '../map/marks.ts'
import type { Directory } from '../session.ts'
import { figure } from '../words.ts'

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
export function hasAnswered({ msgType }: DispatchView, each: Progress): boolean {
  if (each.asked) return each.answer !== undefined
  return Boolean(msgType === 'Cancel' ? deliveredAt(each) : each.acknowledged)
}

type Stage = Omit<Group, 'spots'>

/** The worst first, which is drawn on top. */
const STAGES: Record<Progress['state'], Stage> = {
  'nobody to reach': { label: 'Nobody to reach', mark: 'bar' },
  failed: { label: 'Failed', mark: 'square' },
  'not yet delivered': { label: 'Not yet delivered', mark: 'triangle' },
  delivered: { label: 'Delivered', mark: 'diamond' },
  seen: { label: 'Seen', mark: 'wedge' },
  acknowledged: { label: 'Acknowledged', mark: 'disc' },
  answered: { label: 'Answered', mark: 'cross' },
}

export const NEEDS_HELP: Stage = { label: 'Needs help', mark: 'burst' }

export const stageOf = ({ state }: Progress) => STAGES[state]

/** A call for help hides any other state. Only the groups that have anyone are given. */
export function groupsBy(
  organizations: Progress[],
  directory: Directory,
  { stages, stage }: { stages: Stage[]; stage(each: Progress): Stage | undefined },
): Group[] {
  const grouped = Map.groupBy(organizations, (each) => (each.needsHelp ? NEEDS_HELP : stage(each)))
  return [NEEDS_HELP, ...stages].flatMap((each) => {
    const spots = grouped.get(each)?.map((one) => directory.get(one.id) ?? one)
    return spots ? { ...each, spots } : []
  })
}

export function groupsByStage(organizations: Progress[], directory: Directory): Group[] {
  return groupsBy(organizations, directory, { stages: Object.values(STAGES), stage: stageOf }).map((group) =>
    ['Delivered', 'Seen'].includes(group.label) ? { ...group, label: `${group.label} only` } : group,
  )
}

/** An answer in words. */
export function answerOf(
  { question }: DispatchView,
  { answer }: Pick<Progress, 'answer'>,
): string | undefined {
  return answer && (question?.choices?.[answer.value] ?? figure(answer.value))
}
