import type { Command } from 'commander'
import type { Released } from '../../publisher/release/release.ts'
import { report } from '../output.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'

export function define(command: Command): void {
  talksToPublisher(command)
    .argument('<plan>', 'the id that "tocsin send" or "tocsin status" gave')
    .action(async (plan: string, options: RemoteOptions) => {
      const released = await callRemote<Released>(options, `plans/${encodeURIComponent(plan)}/release`, {
        body: {},
      })
      report(
        options,
        released,
        `${released.repeated ? 'Already sent' : 'Sent'} as dispatch ${released.dispatch}`,
      )
    })
}
