import { renameSync } from 'node:fs'
import { Refusal } from '../../core/refusal.ts'
import { listPublishers } from '../overlay/publishers.ts'
import {
  changeConfig,
  checkEmpty,
  copyStore,
  isPostgresUrl,
  locateStore,
  openInstallation,
  shownLocation,
  withDatabase,
} from '../store/index.ts'

/** Moves an SQLite store to an empty PostgreSQL database. The old file is kept under another name. */
export async function moveStore(
  folder: string,
  url: string,
): Promise<{ database: string; rows: number; kept: string }> {
  if (!isPostgresUrl(locateStore(folder, url)))
    throw new Refusal('name the new database like postgres://user:password@host/tocsin')
  if (isPostgresUrl(locateStore(folder)))
    throw new Refusal(`${folder}: is on PostgreSQL already. For another server, back up and restore.`)
  const { database, location } = await openInstallation(folder)
  // Under the write lock, so that nothing is written to the old store after its table was copied.
  const rows = await database
    .transaction()
    .execute(async (old) => {
      if ((await listPublishers(old)).some(({ running }) => running))
        throw new Refusal(`${folder}: a publisher has run on it in the last 10 s. Stop it first.`, 'conflict')
      const copied = await withDatabase(url, async (target) => {
        await checkEmpty(target, url)
        return copyStore(old, target)
      })
      changeConfig(folder, { database: url })
      return copied
    })
    .finally(() => database.destroy())
  const kept = `${location}.moved`
  renameSync(location, kept)
  return { database: shownLocation(url), rows, kept }
}
