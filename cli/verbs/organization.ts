import type { Command } from 'commander'
import type { Position } from '../../core/geo/position.ts'
import { Refusal } from '../../core/refusal.ts'
import { parseJson } from '../../core/text/json.ts'
import {
  COMMAND_LINE,
  MAX_ENTRY_BYTES,
  readOrganizationPlan,
  saveOrganizationPlan,
} from '../../publisher/index.ts'
import { CONFIRM, DRY_RUN, type EditOptions, parsePlace, runEdit } from '../edit-directory.ts'
import { readUtf8 } from '../files.ts'
import { databaseOf, installationOf } from '../installation.ts'
import { examples, type LocalOptions, localVerbs, parsed, repeated } from '../options.ts'
import { report, warn } from '../output.ts'

export function define(command: Command): void {
  const verb = localVerbs(command)
  defineEdits(verb)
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
      const remarks = await saveOrganizationPlan(database, id, parseJson(text, name), COMMAND_LINE, name)
      remarks.forEach(warn)
      report(options, { organization: id }, `Saved the plan of "${id}".`)
    })
}

type PlaceOptions = EditOptions &
  Partial<Record<'name' | 'type' | 'address' | 'parent', string>> & {
    position?: Position | 'none'
    chemical?: string[]
  }

function placeOptions(command: Command): Command {
  return command
    .option('--position <latitude,longitude>', 'such as 34.06,-117.65', parsed(parsePlace))
    .option('--address <address>', 'or "none"')
    .option('--parent <id>', 'the organization that it is part of, or "none"')
    .option('--chemical <name>', 'all that it holds (repeatable)', repeated(String))
    .option(...DRY_RUN)
}

function fieldsOf({ name, type, position, chemical, ...options }: PlaceOptions) {
  if (position === 'none')
    throw new Refusal('a position cannot be taken away. Give another, or remove the organization.')
  const [address, parent] = [options.address, options.parent].map((each) => (each === 'none' ? null : each))
  return { name, type, position, address, parent, chemicals: chemical }
}

function defineEdits(verb: ReturnType<typeof localVerbs>): void {
  placeOptions(verb('add <id>', 'Add a place, or a parent of places.'))
    .requiredOption('--name <name>', 'as it is shown')
    .requiredOption('--type <type>', 'as policies write it, such as school')
    .addHelpText(
      'after',
      examples('tocsin organization add annex --name Annex --type school --position 34.06,-117.65'),
    )
    .action((id: string, options: PlaceOptions & { name: string; type: string }) =>
      runEdit(options, {
        action: 'add organization',
        id,
        ...fieldsOf(options),
        name: options.name,
        type: options.type,
      }),
    )
  placeOptions(verb('set <id>', 'Change what is given, such as its position or parent.'))
    .option('--name <name>', 'as it is shown')
    .option('--type <type>', 'as policies write it, such as school')
    .action((id: string, options: PlaceOptions) =>
      runEdit(options, { action: 'change organization', id, ...fieldsOf(options) }),
    )
  verb('merge <id>', 'Give its people, parts and sirens to another organization, and remove it.')
    .requiredOption('--into <id>', 'the one that stays')
    .option(...CONFIRM)
    .action((id: string, options: EditOptions & { into: string }) =>
      runEdit(options, { action: 'merge organization', id, into: options.into }, true),
    )
  verb('remove <id>', 'Remove an organization, with its duties and plan.')
    .option(...CONFIRM)
    .action((id: string, options: EditOptions) =>
      runEdit(options, { action: 'remove organization', id }, true),
    )
}
