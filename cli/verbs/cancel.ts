import type { Command } from 'commander'
import type { Released } from '../../publisher/index.ts'
import { report } from '../output.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'

const DONE = { cancel: 'cancelled', 'false-alarm': 'corrected', 'all-clear': 'cleared' }

export function define(command: Command, move: keyof typeof DONE): void {
  talksToPublisher(command)
    .argument('<dispatch>', 'the id that "tocsin send" or "tocsin status" gave')
    .option('--reason <text>', 'words to add to the prepared ones')
    .action(async (dispatch: string, options: RemoteOptions & { reason?: string }) => {
      const route = `dispatches/${encodeURIComponent(dispatch)}/${move}`
      const released = await callRemote<Released>(options, route, { body: { reason: options.reason } })
      const words = `It ${released.repeated ? 'was already' : 'is'} ${DONE[move]}, by dispatch ${released.dispatch}`
      report(options, { ...released, [DONE[move]]: dispatch }, words)
    })
}
