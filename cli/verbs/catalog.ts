import { parse } from 'node:path'
import type { Command } from 'commander'
import { Refusal } from '../../core/refusal.ts'
import { decodeText } from '../../core/text/decode.ts'
import { type CatalogChange, changeCatalog } from '../../publisher/admin/catalog-changes.ts'
import {
  CATALOG_LISTS,
  type CatalogEntry,
  entryHistory,
  MAX_ENTRY_BYTES,
  noSuchEntry,
  readCatalog,
} from '../../publisher/catalog/entries.ts'
import { Planner } from '../../publisher/planning/planner.ts'
import { COMMAND_LINE } from '../../publisher/store/audit.ts'
import type { Database } from '../../publisher/store/database.ts'
import type { CatalogKind } from '../../publisher/store/tables.ts'
import { readInput } from '../files.ts'
import { withInstallation } from '../installation.ts'
import { type DataOptions, dataOption, type JsonOptions, jsonOption } from '../options.ts'
import { report, table, timeText, warn } from '../output.ts'

type Options = DataOptions & JsonOptions

export async function readUtf8(path: string): Promise<CatalogEntry> {
  const { name, data } = await readInput(path, MAX_ENTRY_BYTES)
  const { text, warning } = decodeText(data, name)
  // Its words go out as they are read, so no encoding is guessed.
  if (warning) throw new Refusal(`${name}: is not UTF-8. Save it as that.`)
  return { name, text }
}

/** Adds subcommands that work on the data folder. */
export function localVerbs(command: Command): (usage: string, description: string) => Command {
  return (usage, description) =>
    command.command(usage).description(description).addOption(dataOption()).addOption(jsonOption())
}

/** All parts of the catalog are kept alike, so their verbs are alike. */
export function catalogVerb(kind: CatalogKind): { define(command: Command): void } {
  return { define: (command) => defineCatalogVerb(command, kind) }
}

function defineCatalogVerb(command: Command, kind: CatalogKind): void {
  const verb = localVerbs(command)
  verb('list', `Name each ${kind} in force.`).action((options: Options) =>
    withInstallation(options, async ({ database }) => {
      const names = (await readCatalog(database))[CATALOG_LISTS[kind]].map(({ name }) => name)
      report(options, { [CATALOG_LISTS[kind]]: names }, names)
    }),
  )
  verb('show <name> [version]', `Print a ${kind}, ready to edit and save.`).action(
    (name: string, wanted: string | undefined, options: Options) =>
      withInstallation(options, async ({ database }) => {
        const versions = await entryHistory(database, kind, name)
        const entry = versions.find(({ version }) => wanted === undefined || String(version) === wanted)
        if (!entry)
          throw new Refusal(
            `${kind} ${name}: has no version ${wanted}. See "tocsin ${kind} history".`,
            'missing',
          )
        if (entry.text === null) throw noSuchEntry(kind, name)
        report(options, { name, version: entry.version, text: entry.text }, entry.text.trimEnd())
      }),
  )
  verb('history <name>', `List the versions of a ${kind}.`).action((name: string, options: Options) =>
    withInstallation(options, async ({ database }) => {
      const versions = await entryHistory(database, kind, name)
      const rows = versions.map(({ version, saved, author, text }) => {
        return [String(version), timeText(saved), `${text === null ? 'removed' : 'saved'} by ${author}`]
      })
      report(options, { versions }, table(rows))
    }),
  )
  verb('save <file>', `Check a ${kind} and put it in force. A running publisher uses it at once.`)
    .option('--name <name>', "the name to keep it under (default: the file's)")
    .action((file: string, options: Options & { name?: string }) =>
      withInstallation(options, async ({ database }) => {
        const name = options.name ?? parse(file).name
        const { name: shownAs, text } = await readUtf8(file)
        const { version, warnings } = await change(database, { kind, name, text, shownAs })
        for (const warning of warnings) warn(warning)
        report(options, { [kind]: name, version }, `Saved the ${kind} "${name}" as version ${version}.`)
      }),
    )
  verb('remove <name>', `Take a ${kind} out of force.`).action((name: string, options: Options) =>
    withInstallation(options, async ({ database }) => {
      await change(database, { kind, name, text: null })
      report(options, { removed: name }, `Removed the ${kind} "${name}".`)
    }),
  )
}

function change(database: Database, catalogChange: CatalogChange): ReturnType<typeof changeCatalog> {
  const planner = new Planner(database)
  return changeCatalog(database, planner, catalogChange, COMMAND_LINE).finally(() => planner.stop())
}
