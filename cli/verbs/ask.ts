import { type Command, Option } from 'commander'
import type { Released } from '../../publisher/index.ts'
import { examples, repeated } from '../options.ts'
import { report } from '../output.ts'
import { outcomeText } from '../plan-text.ts'
import { callRemote, type RemoteOptions, talksToPublisher } from '../remote.ts'

interface Options extends RemoteOptions {
  choice?: string[]
  again?: boolean
  deputies?: boolean
}

export function define(command: Command): void {
  talksToPublisher(command)
    .argument('<dispatch>', 'a warning in force')
    .argument('[question]')
    .option(
      '--choice <words>',
      'an answer to choose, up to 6 times. With none, the answer is a number',
      repeated(String),
    )
    .addOption(new Option('--again', 'ask those who have not answered').conflicts('choice'))
    .addOption(
      new Option('--deputies', 'as --again, straight to their deputies')
        .conflicts('choice')
        .implies({ again: true }),
    )
    .addHelpText(
      'after',
      examples(
        'tocsin ask DISPATCH "How many are injured?" --to URL',
        'tocsin ask DISPATCH "Is everyone inside?" --choice Yes --choice No --to URL',
        'tocsin ask DISPATCH --again --to URL',
      ),
    )
    .action(async (dispatch: string, text: string | undefined, options: Options) => {
      const { choice: choices, again = false, deputies } = options
      if (again === (text !== undefined))
        command.error('error: give either a question or --again', { exitCode: 2 })
      const route = `dispatches/${encodeURIComponent(dispatch)}/${again ? 'ask-again' : 'ask'}`
      const released = await callRemote<Released>(options, route, {
        body: again ? { deputies } : { text, choices },
      })
      report(options, released, outcomeText(released, options))
    })
}
