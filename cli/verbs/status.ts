import type { Command } from 'commander'
import { RECEIPT_KINDS } from '../../core/wire/receipt.ts'
import {
  type DispatchListing,
  type PlanListing,
  type Progress,
  RECIPIENT_STATES,
} from '../../publisher/index.ts'
import { report, table, timeText } from '../output.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'

/** "Live" is kept for a real warning, as against an exercise. */
const STATE_WORDS: Record<string, string> = { live: 'in force', final: 'takes one back' }

function stateOf({ state, withdraws, replacedBy }: DispatchListing, all: DispatchListing[]): string {
  if (all.some(({ id, asks }) => id === replacedBy && asks)) return 'asked about since'
  if (withdraws && (state === 'live' || state === 'expired'))
    return withdraws === 'all-clear' ? 'all clear' : 'takes one back'
  return STATE_WORDS[state] ?? state
}

export function define(command: Command): void {
  talksToPublisher(command)
    .argument('[dispatch]', 'show this one, organization by organization')
    .action((dispatch: string | undefined, options: RemoteOptions) =>
      dispatch === undefined ? showAll(options) : showOne(dispatch, options),
    )
}

async function showAll(options: RemoteOptions): Promise<void> {
  const { plans } = await callRemote<{ plans: PlanListing[] }>(options, 'plans')
  const { dispatches } = await callRemote<{ dispatches: DispatchListing[] }>(options, 'dispatches')
  const row = (
    what: string,
    timeMs: number,
    { id, status, event, headline }: PlanListing | DispatchListing,
  ) => [what, id, timeText(timeMs), status, event, headline]
  const rows = [
    ...plans.map((plan) =>
      row(`plan, ${plan.state}${plan.alarmWithdrawn ? ', ALARM WITHDRAWN' : ''}`, plan.created, plan),
    ),
    ...dispatches.map((each) => row(`dispatch, ${stateOf(each, dispatches)}`, each.sent, each)),
  ]
  report(options, { plans, dispatches }, table(rows, 'Nothing is waiting or has been sent.'))
}

async function showOne(id: string, options: RemoteOptions): Promise<void> {
  const route = `dispatches/${encodeURIComponent(id)}`
  const dispatch = await callRemote<DispatchListing & { organizations: Progress[] }>(options, route)
  const { organizations } = dispatch
  const counts = RECEIPT_KINDS.map((kind) => `${organizations.filter((each) => each[kind]).length} ${kind}`)
  const rows = organizations.map((each) => {
    // A publisher of the first release gives no state.
    const state = each.state ?? RECEIPT_KINDS.findLast((kind) => each[kind]) ?? 'no receipt'
    const marks = [
      each.earlierAnswer && 'answered only earlier words',
      each.differing && 'ITS PEOPLE DISAGREE',
      each.needsHelp && 'NEEDS HELP',
    ]
    return [each.id, each.name, each.template, [state, ...marks].filter(Boolean).join(', ')]
  })
  const lacking = RECIPIENT_STATES.slice(0, RECIPIENT_STATES.indexOf('delivered')).flatMap((state) => {
    const count = organizations.filter((each) => each.state === state).length
    return count > 0 ? `${count} ${state}` : []
  })
  report(options, dispatch, [
    ...table(rows),
    '',
    `Of ${organizations.length}: ${counts.join(', ')}.`,
    ...(lacking.length > 0 ? [`Without it: ${lacking.join(', ')}.`] : []),
  ])
}
