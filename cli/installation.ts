import { COMMAND_LINE, type Database, type Installation, openInstallation } from '../publisher/index.ts'
import { opened } from './lifetime.ts'
import type { DataOptions, LocalOptions } from './options.ts'
import { report } from './output.ts'

/** Opens the publisher's keys and store, until the verb has ended. */
export async function installationOf({ data, database }: DataOptions): Promise<Installation> {
  return opened.adopt(await openInstallation(data, database), ({ database }) => database.destroy())
}

export async function databaseOf(options: DataOptions): Promise<Database> {
  return (await installationOf(options)).database
}

/** The action of a verb that removes one thing by its name. */
export function removing(
  remove: (database: Database, name: string, by: string) => Promise<unknown>,
  words: (name: string) => string,
) {
  return async (name: string, options: LocalOptions): Promise<void> => {
    await remove(await databaseOf(options), name, COMMAND_LINE)
    report(options, { removed: name }, words(name))
  }
}
