import type { Command } from 'commander'
import { parseOrRefuse } from '../../core/refusal.ts'
import { parseJson } from '../../core/text/json.ts'
import {
  organizationPlan,
  readOrganizationPlan,
  saveOrganizationPlan,
} from '../../publisher/directory/organization-plan.ts'
import { COMMAND_LINE } from '../../publisher/store/audit.ts'
import { withInstallation } from '../installation.ts'
import { type DataOptions, examples, type JsonOptions } from '../options.ts'
import { report } from '../output.ts'
import { localVerbs, readUtf8 } from './catalog.ts'

type Options = DataOptions & JsonOptions

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb('show <id>', "Print an organization's plan, ready to edit and save.").action(
    (id: string, options: Options) =>
      withInstallation(options, async ({ database }) => {
        const plan = await readOrganizationPlan(database, id)
        report(options, plan, JSON.stringify(plan, null, 2))
      }),
  )
  verb('save <id> <file>', "Replace an organization's plan.")
    .addHelpText(
      'after',
      examples(
        `echo '{"duties": {"*": {"deciders": ["principal"], "deputies": ["vice-principal"]}}}' | tocsin organization save ontario-01 -`,
      ),
    )
    .action((id: string, file: string, options: Options) =>
      withInstallation(options, async ({ database }) => {
        const { name, text } = await readUtf8(file)
        await saveOrganizationPlan(
          database,
          id,
          parseOrRefuse(organizationPlan, parseJson(text, name), name),
          COMMAND_LINE,
        )
        report(options, { organization: id }, `Saved the plan of "${id}".`)
      }),
    )
}
