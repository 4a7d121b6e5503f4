import { parse } from 'node:path'
import type { Command } from 'commander'
import type { CatalogKind } from '../../publisher/index.ts'
import {
  CATALOG_LISTS,
  COMMAND_LINE,
  changeCatalog,
  entryHistory,
  MAX_ENTRY_BYTES,
  readCatalog,
  readEntry,
} from '../../publisher/index.ts'
import { readUtf8 } from '../files.ts'
import { databaseOf, installationOf, removing } from '../installation.ts'
import { type LocalOptions, localVerbs } from '../options.ts'
import { report, table, timeText, warn } from '../output.ts'

/** All parts of the catalog are kept alike, so their verbs are alike. */
export function define(command: Command, kind: CatalogKind): void {
  const verb = localVerbs(command)
  verb('list', `Name each ${kind} in force.`).action(async (options: LocalOptions) => {
    const { database } = await installationOf(options)
    const names = (await readCatalog(database))[CATALOG_LISTS[kind]].map(({ name }) => name)
    report(options, { [CATALOG_LISTS[kind]]: names }, names)
  })
  verb('show <name> [version]', `Print a ${kind}, ready to edit and save.`).action(
    async (name: string, wanted: string | undefined, options: LocalOptions) => {
      const entry = await readEntry(await databaseOf(options), kind, name, wanted)
      report(options, entry, entry.text.trimEnd())
    },
  )
  verb('history <name>', `List the versions of a ${kind}.`).action(
    async (name: string, options: LocalOptions) => {
      const versions = await entryHistory(await databaseOf(options), kind, name)
      const rows = versions.map(({ version, saved, author, text }) => {
        return [String(version), timeText(saved), `${text === null ? 'removed' : 'saved'} by ${author}`]
      })
      report(options, { versions }, table(rows))
    },
  )
  verb('save <file>', `Check a ${kind} and put it in force. A running publisher uses it at once.`)
    .option('--name <name>', "the name to keep it under (default: the file's)")
    .action(async (file: string, options: LocalOptions & { name?: string }) => {
      const { database } = await installationOf(options)
      const name = options.name ?? parse(file).name
      const { name: shownAs, text } = await readUtf8(file, MAX_ENTRY_BYTES)
      const change = { kind, name, text, shownAs }
      const { version, warnings } = await changeCatalog(database, change, COMMAND_LINE)
      for (const warning of warnings) warn(warning)
      report(options, { [kind]: name, version }, `Saved the ${kind} "${name}" as version ${version}.`)
    })
  verb('remove <name>', `Take a ${kind} out of force.`).action(
    removing(
      (database, name, by) => changeCatalog(database, { kind, name, text: null }, by),
      (name) => `Removed the ${kind} "${name}".`,
    ),
  )
}
