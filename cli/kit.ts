import { parse } from 'node:path'
import type { Command } from 'commander'
import { Refusal } from '../core/refusal.ts'
import { decodeText } from '../core/text/decode.ts'
import { Planner } from '../publisher/plan/planner.ts'
import type { Database } from '../publisher/store/database.ts'
import {
  KIT_LISTS,
  type KitEntry,
  MAX_KIT_ENTRY_BYTES,
  readKit,
  saveKitEntry,
} from '../publisher/store/kit.ts'
import type { KitKind } from '../publisher/store/tables.ts'
import { readInput } from './files.ts'
import { withInstallation } from './installation.ts'
import { type DataOptions, dataOption, type JsonOptions, jsonOption } from './options.ts'
import { report, warn } from './output.ts'

type Options = DataOptions & JsonOptions

export async function readKitFile(path: string): Promise<KitEntry> {
  const { name, data } = await readInput(path, MAX_KIT_ENTRY_BYTES)
  const { text, warning } = decodeText(data, name)
  if (warning) warn(warning)
  return { name, text }
}

/** Policies and templates are kept alike, so their verbs are alike. */
export function defineKitVerb(command: Command, kind: KitKind): void {
  const verb = (usage: string, description: string): Command =>
    command.command(usage).description(description).addOption(dataOption()).addOption(jsonOption())

  verb('list', `Name each ${kind} in force.`).action((options: Options) =>
    withInstallation(options, async ({ database }) => {
      const names = (await readKit(database))[KIT_LISTS[kind]].map(({ name }) => name)
      report(options, { [KIT_LISTS[kind]]: names }, names)
    }),
  )
  verb('show <name>', `Print a ${kind}, ready to edit and save.`).action((name: string, options: Options) =>
    withInstallation(options, async ({ database }) => {
      const entry = await find(database, kind, name)
      report(options, entry, entry.text.trimEnd())
    }),
  )
  verb('save <file>', `Check a ${kind} and put it in force. A running publisher uses it at once.`)
    .option('--name <name>', "the name to keep it under (default: the file's)")
    .action((file: string, options: Options & { name?: string }) =>
      withInstallation(options, async ({ database }) => {
        const name = options.name ?? parse(file).name
        const version = await change(database, kind, name, await readKitFile(file))
        report(options, { [kind]: name, version }, `Saved the ${kind} "${name}" as version ${version}.`)
      }),
    )
  verb('remove <name>', `Take a ${kind} out of force.`).action((name: string, options: Options) =>
    withInstallation(options, async ({ database }) => {
      await find(database, kind, name)
      await change(database, kind, name, undefined)
      report(options, { removed: name }, `Removed the ${kind} "${name}".`)
    }),
  )
}

async function find(database: Database, kind: KitKind, name: string): Promise<KitEntry> {
  const entry = (await readKit(database))[KIT_LISTS[kind]].find((each) => each.name === name)
  if (!entry) throw new Refusal(`there is no ${kind} "${name}". See "tocsin ${kind} list".`, 'missing')
  return entry
}

/** Stores the change only if the whole kit still loads with it. */
async function change(
  database: Database,
  kind: KitKind,
  name: string,
  file: KitEntry | undefined,
): Promise<number> {
  const kit = await readKit(database)
  const others = kit[KIT_LISTS[kind]].filter((each) => each.name !== name)
  const changed = file ? [{ name: kind === 'policy' ? file.name : name, text: file.text }] : []
  const planner = new Planner(database)
  await planner.check({ ...kit, [KIT_LISTS[kind]]: [...others, ...changed] }).finally(() => planner.stop())
  return saveKitEntry(database, kind, name, file?.text ?? null)
}
