import type { Command } from 'commander'
import { utf8 } from '../../core/bytes.ts'
import { counted } from '../../core/text/plain.ts'
import {
  COMMAND_LINE,
  type InputFile,
  optBackIn,
  removeFromList,
  showLists,
  uploadList,
} from '../../publisher/index.ts'
import { readInput } from '../files.ts'
import { databaseOf } from '../installation.ts'
import { examples, type LocalOptions, localVerbs } from '../options.ts'
import { report, table, warn } from '../output.ts'

const MAX_FILE_BYTES = 8 * 2 ** 20

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb('show <organization>', "Print an organization's own lists, and who has opted out.").action(
    async (id: string, options: LocalOptions) => {
      const entries = await showLists(await databaseOf(options), id)
      const rows = entries.map(({ list, name, channel, address, optedOut }) => [
        list,
        name ?? '',
        channel,
        address,
        optedOut ? 'opted out' : '',
      ])
      report(options, { entries }, table(rows, `"${id}" has no lists.`))
    },
  )
  verb('add <organization> <list> <address...>', 'Add mobile numbers or e-mail addresses to a list.')
    .addHelpText('after', examples('tocsin list add ontario-school-04 staff +19095550100 office@example.org'))
    .action((id: string, list: string, addresses: string[], options: LocalOptions) =>
      save(id, list, { name: 'the addresses', data: utf8(addresses.join('\n')) }, options),
    )
  verb(
    'import <organization> <list> <file>',
    'Add those in a file with columns such as name, mobile, email, phone and language.',
  )
    .option('--replace', 'remove whoever the file lacks')
    .addHelpText('after', examples('tocsin list import ontario-school-04 parents parents.xlsx --replace'))
    .action(async (id: string, list: string, file: string, options: LocalOptions & { replace?: boolean }) =>
      save(id, list, await readInput(file, MAX_FILE_BYTES), options),
    )
  verb('opt-in <organization> <address>', 'Undo an opt-out of calls or mail, when its holder asks.').action(
    async (id: string, address: string, options: LocalOptions) => {
      await optBackIn(await databaseOf(options), id, address, COMMAND_LINE)
      report(options, { address }, `${address} gets what is passed on again.`)
    },
  )
  verb('remove <organization> <list> [address]', 'Remove one address, or else the whole list.').action(
    async (organization: string, list: string, address: string | undefined, options: LocalOptions) => {
      await removeFromList(await databaseOf(options), { organization, list, address, by: COMMAND_LINE })
      report(options, { removed: address ?? list }, `Removed ${address ?? `the list "${list}"`}.`)
    },
  )
}

async function save(
  organization: string,
  list: string,
  file: InputFile,
  options: LocalOptions & { replace?: boolean },
): Promise<void> {
  const upload = { organization, list, file, replace: options.replace ?? false, by: COMMAND_LINE }
  const change = await uploadList(await databaseOf(options), upload)
  const { added, removed, kept, optedOut, warnings } = change
  for (const warning of warnings) warn(warning)
  report(
    options,
    change,
    `Added ${counted(added, 'address', 'addresses')}, removed ${removed}, kept ${kept}. Opted out: ${optedOut}.`,
  )
}
