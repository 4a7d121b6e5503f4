import type { Command } from 'commander'
import type { Released } from '../../publisher/release/release.ts'
import { report } from '../output.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'

export function define(command: Command): void {
  talksToPublisher(command)
    .argument('<dispatch>', 'the id that "tocsin send" or "tocsin status" gave')
    .option('--reason <text>', 'words to show with the cancellation')
    .action(async (dispatch: string, options: RemoteOptions & { reason?: string }) => {
      const route = `dispatches/${encodeURIComponent(dispatch)}/cancel`
      const released = await callRemote<Released>(options, route, { body: { reason: options.reason } })
      const words = `${released.repeated ? 'Already cancelled' : 'Cancelled'}, by dispatch ${released.dispatch}`
      report(options, { ...released, cancelled: dispatch }, words)
    })
}
