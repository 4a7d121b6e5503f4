import { type Command, Option } from 'commander'
import type { Explanation, PlanView } from '../../publisher/index.ts'
import { report, warn } from '../output.ts'
import { confirmCommand, explanationText, planText } from '../plan-text.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'

export function define(command: Command): void {
  talksToPublisher(command)
    .argument('<plan>', 'the id that "tocsin send" or "tocsin status" gave')
    .option('--explain <id>', 'say why this organization or person gets its message, or none')
    .addOption(new Option('--discard', 'put the plan away unsent').conflicts('explain'))
    .action(async (plan: string, options: RemoteOptions & { explain?: string; discard?: boolean }) => {
      const route = `plans/${encodeURIComponent(plan)}`
      if (options.discard)
        return report(options, await callRemote(options, `${route}/discard`, { body: {} }), 'Discarded.')
      if (options.explain !== undefined) {
        const why = await callRemote<Explanation>(
          options,
          `${route}/explanations/${encodeURIComponent(options.explain)}`,
        )
        return report(options, why, explanationText(why))
      }
      const view = await callRemote<PlanView>(options, route)
      const open = view.moves.some((move) => move === 'release' || move === 'confirm' || move === 'approve')
      report(options, view, [
        ...planText(view),
        '',
        `The plan is ${view.state}.${view.secondPerson ? ` It takes two people, because ${view.secondPerson}.` : ''}`,
        ...(open ? [`To say yes to exactly this: ${confirmCommand(view, options)}`] : []),
      ])
      view.warnings.forEach(warn)
    })
}
