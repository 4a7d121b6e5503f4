import type { Command } from 'commander'
import type { Released } from '../../publisher/index.ts'
import { report } from '../output.ts'
import { outcomeText } from '../plan-text.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'

export function define(command: Command): void {
  talksToPublisher(command)
    .argument('<plan>', 'the id that "tocsin send" or "tocsin status" gave')
    .option(
      '--digest <hash>',
      'release it only if it is still as "tocsin review" showed it; a second person must give this',
    )
    .action(async (plan: string, options: RemoteOptions & { digest?: string }) => {
      const body = { digest: options.digest }
      const released = await callRemote<Released>(options, `plans/${encodeURIComponent(plan)}/release`, {
        body,
      })
      report(options, released, outcomeText(released, options))
    })
}
