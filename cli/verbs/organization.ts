import type { Command } from 'commander'
import { parseJson } from '../../core/text/json.ts'
import {
  COMMAND_LINE,
  MAX_ENTRY_BYTES,
  readOrganizationPlan,
  saveOrganizationPlan,
} from '../../publisher/index.ts'
import { readUtf8 } from '../files.ts'
import { databaseOf, installationOf } from '../installation.ts'
import { examples, type LocalOptions, localVerbs } from '../options.ts'
import { report } from '../output.ts'

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb('show <id>', "Print an organization's plan, ready to edit and save.").action(
    async (id: string, options: LocalOptions) => {
      const plan = await readOrganizationPlan(await databaseOf(options), id)
      report(options, plan, JSON.stringify(plan, null, 2))
    },
  )
  verb('save <id> <file>', "Replace an organization's plan.")
    .addHelpText(
      'after',
      examples(
        `echo '{"duties": {"*": {"deciders": ["principal"], "deputies": ["vice-principal"]}}}' | tocsin organization save ontario-01 -`,
      ),
    )
    .action(async (id: string, file: string, options: LocalOptions) => {
      const { database } = await installationOf(options)
      const { name, text } = await readUtf8(file, MAX_ENTRY_BYTES)
      await saveOrganizationPlan(database, id, parseJson(text, name), COMMAND_LINE, name)
      report(options, { organization: id }, `Saved the plan of "${id}".`)
    })
}
