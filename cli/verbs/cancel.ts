import type { Command } from 'commander'
import { oneLine, quoted } from '../../core/text/plain.ts'
import type { Heard, IncidentView, Released } from '../../publisher/index.ts'
import { report, warn } from '../output.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'

const DONE = { cancel: 'cancelled', 'false-alarm': 'corrected', 'all-clear': 'cleared' }

export function define(command: Command, move: keyof typeof DONE): void {
  talksToPublisher(command)
    .argument('<dispatch>', 'the id that "tocsin send" or "tocsin status" gave')
    .option('--reason <text>', 'words to add to the prepared ones')
    .action(async (dispatch: string, options: RemoteOptions & { reason?: string }) => {
      await warnOfCalls(dispatch, options)
      await warnOfOthers(dispatch, options)
      const route = `dispatches/${encodeURIComponent(dispatch)}/${move}`
      const released = await callRemote<Released>(options, route, { body: { reason: options.reason } })
      const words = `It ${released.repeated ? 'was already' : 'is'} ${DONE[move]}, by dispatch ${released.dispatch}`
      report(options, { ...released, [DONE[move]]: dispatch }, words)
    })
}

async function warnOfCalls(dispatch: string, options: RemoteOptions): Promise<void> {
  // A source, or a publisher of the first release, has no answers to read. Any other fault meets the ending too.
  const heard = await callRemote<Heard>(options, `dispatches/${encodeURIComponent(dispatch)}/answers`).catch(
    () => undefined,
  )
  const names = new Set(heard?.calls.flatMap(({ name, withdrawn }) => (withdrawn ? [] : oneLine(name))))
  if (names.size > 0) warn(`Called for help, and not taken that back: ${[...names].join(', ')}. Phone them.`)
}

async function warnOfOthers(dispatch: string, options: RemoteOptions): Promise<void> {
  const route = `dispatches/${encodeURIComponent(dispatch)}/incident`
  const incident = await callRemote<IncidentView>(options, route).catch(() => undefined)
  for (const { id, headline } of incident?.similar ?? [])
    warn(
      `${quoted(headline)} (${id}) stays in force for some of the same readers, who may take this for its end.`,
    )
}
