import type { Command } from 'commander'
import { counted } from '../../core/text/plain.ts'
import { COMMAND_LINE, listGroups, removeGroup, saveGroup } from '../../publisher/index.ts'
import { databaseOf, removing } from '../installation.ts'
import { examples, type LocalOptions, localVerbs } from '../options.ts'
import { report, table, warn } from '../output.ts'
import { listed } from '../plan-text.ts'

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb('save <name>', 'Make a group, or replace its members.')
    .requiredOption('--org <id...>', 'an organization, with all that are part of it (repeatable)')
    .addHelpText(
      'after',
      examples('tocsin group save "Near the rail yard" --org ontario-school-01 ontario-school-04'),
    )
    .action(async (name: string, options: LocalOptions & { org: string[] }) => {
      const group = await saveGroup(
        await databaseOf(options),
        name,
        { organizations: options.org },
        COMMAND_LINE,
      )
      report(
        options,
        group,
        `Saved "${group.name}" with ${counted(group.organizations.length, 'organization')}.`,
      )
    })
  verb('list', 'Show the groups and their members.').action(async (options: LocalOptions) => {
    const groups = await listGroups(await databaseOf(options))
    const rows = groups.map(({ name, organizations }) => [name, listed(organizations)])
    report(options, { groups }, table(rows, 'No group is saved.'))
    for (const { name, missing } of groups)
      if (missing.length > 0) warn(`${name}: no longer in the directory: ${listed(missing)}`)
  })
  verb('remove <name>', 'Remove a group. Its organizations stay.').action(
    removing(removeGroup, (name) => `Removed the group "${name}".`),
  )
}
