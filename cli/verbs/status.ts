import type { Command } from 'commander'
import { RECEIPT_KINDS } from '../../core/wire/receipt.ts'
import type { DispatchSummary, PlanListing, Progress } from '../../publisher/index.ts'
import { report, table, timeText } from '../output.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'

/** "Live" is kept for a real warning, as against an exercise. */
const STATE_WORDS: Record<string, string> = { live: 'in force', final: 'takes one back' }

export function define(command: Command): void {
  talksToPublisher(command)
    .argument('[dispatch]', 'show this one, organization by organization')
    .action((dispatch: string | undefined, options: RemoteOptions) =>
      dispatch === undefined ? showAll(options) : showOne(dispatch, options),
    )
}

async function showAll(options: RemoteOptions): Promise<void> {
  const { plans } = await callRemote<{ plans: PlanListing[] }>(options, 'plans')
  const { dispatches } = await callRemote<{ dispatches: DispatchSummary[] }>(options, 'dispatches')
  const rows = [
    ...plans.map(({ id, state, created, status, event, headline }) => [
      `plan, ${state}`,
      id,
      timeText(created),
      status,
      event,
      headline,
    ]),
    ...dispatches.map(({ id, state, sent, status, event, headline }) => [
      `dispatch, ${STATE_WORDS[state] ?? state}`,
      id,
      timeText(sent),
      status,
      event,
      headline,
    ]),
  ]
  report(options, { plans, dispatches }, table(rows, 'Nothing is waiting or has been sent.'))
}

async function showOne(id: string, options: RemoteOptions): Promise<void> {
  const route = `dispatches/${encodeURIComponent(id)}`
  const dispatch = await callRemote<DispatchSummary & { organizations: Progress[] }>(options, route)
  const { organizations } = dispatch
  const counts = RECEIPT_KINDS.map((kind) => `${organizations.filter((each) => each[kind]).length} ${kind}`)
  const rows = organizations.map((each) => {
    return [each.id, each.name, each.template, RECEIPT_KINDS.findLast((kind) => each[kind]) ?? 'no receipt']
  })
  report(options, dispatch, [...table(rows), '', `Of ${organizations.length}: ${counts.join(', ')}.`])
}
