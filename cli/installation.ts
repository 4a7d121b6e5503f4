import type { Installation } from '../publisher/index.ts'
import { openInstallation } from '../publisher/index.ts'
import type { DataOptions } from './options.ts'

/** Opens the publisher's keys and store for one piece of work. */
export async function withInstallation<T>(
  { data, database }: DataOptions,
  work: (installation: Installation) => Promise<T>,
): Promise<T> {
  const installation = await openInstallation(data, database)
  try {
    return await work(installation)
  } finally {
    await installation.database.destroy()
  }
}
