import { type Installation, openInstallation } from '../publisher/index.ts'
import { opened } from './lifetime.ts'
import type { DataOptions } from './options.ts'

/** Opens the publisher's keys and store, until the verb has ended. */
export async function installationOf({ data, database }: DataOptions): Promise<Installation> {
  return opened.adopt(await openInstallation(data, database), ({ database }) => database.destroy())
}
