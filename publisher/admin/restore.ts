import { chmodSync, copyFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from 'node:sqlite'
import { sql } from 'kysely'
import { messageOf, parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { MAX_ORGANIZATIONS } from '../../core/wire/notice.ts'
import { COMMAND_LINE } from '../model/roles.ts'
import { listDispatches } from '../release/stored/dispatches.ts'
import {
  advance,
  CONFIG_FILE,
  changeConfig,
  configFile,
  copyStore,
  type Database,
  isPostgresUrl,
  readConfig,
  readCounter,
  readKeys,
  record,
  withDatabase,
  writeSetting,
} from '../store/index.ts'
import { type Decryption, decryptFile, isAgeFile } from './age.ts'
import { FILES_TABLE, KEY_FILES, removeStore } from './backup.ts'
import { checkUnused, fillFolder } from './init.ts'

/**
 * Clients know their organization by its number. One that was given out after the backup must not go to
 * another place, or that client would show the other's warnings. A guess at the most that was added since.
 */
const SKIPPED_NUMBERS = 200_000

export interface RestoreReport {
  name: string
  /** The warnings that were in force at the backup and have not expired. */
  live: { id: string; headline: string }[]
  /** Deliveries that were still to go out at the backup, and now will not. */
  withdrawn: number
}

/** Fills an unused folder, and an empty database if one is named. The backup is only read. */
export async function restore(
  path: string,
  folder: string,
  database?: string,
  decryption: Decryption = {},
): Promise<RestoreReport> {
  if (!isAgeFile(path)) return restoreFrom(path, path, folder, database)
  checkUnused(folder)
  // The clear text goes only where the store itself is about to lie.
  const created = mkdirSync(folder, { recursive: true, mode: 0o700 })
  const clear = join(folder, `decrypted.${process.pid}`)
  try {
    await decryptFile(decryption, path, clear)
    return await restoreFrom(clear, path, folder, database)
  } catch (error) {
    if (created) rmSync(created, { recursive: true, force: true })
    throw error
  } finally {
    removeStore(clear)
  }
}

/** `path` is the backup as its user knows it. */
async function restoreFrom(
  source: string,
  path: string,
  folder: string,
  database?: string,
): Promise<RestoreReport> {
  const files = readFiles(source, path)
  const settings = parseOrRefuse(configFile, JSON.parse(files.get(CONFIG_FILE) ?? '{}'), path)
  return fillFolder(folder, database, async (store) => {
    const draft = isPostgresUrl(store) ? join(folder, `restoring.${process.pid}`) : store
    try {
      for (const [name, text] of files)
        if (KEY_FILES.includes(name)) writeFileSync(join(folder, name), text, { mode: 0o600, flush: true })
      const { name } = readKeys(folder)
      copyFileSync(source, draft)
      chmodSync(draft, 0o600)
      const report = await withDatabase(draft, async (copy) => {
        const resumed = await copy.transaction().execute(resume)
        if (draft !== store) await withDatabase(store, (target) => copyStore(copy, target))
        return resumed
      })
      changeConfig(folder, { ...settings, ...readConfig(folder) })
      return { name, ...report }
    } catch (error) {
      throw new Refusal(messageOf(error).replace(draft, path))
    } finally {
      if (draft !== store) removeStore(draft)
    }
  })
}

function readFiles(source: string, path: string): Map<string, string> {
  if (!existsSync(source)) throw new Refusal(`${path}: there is no such file`, 'missing')
  try {
    using file = new DatabaseSync(source, { readOnly: true })
    const rows = file.prepare(`select name, text from ${FILES_TABLE}`).all()
    if (file.prepare('pragma quick_check(1)').get()?.quick_check !== 'ok') throw new Error('damaged pages')
    return new Map(rows.map(({ name, text }) => [String(name), String(text)]))
  } catch (error) {
    throw new Refusal(`${path}: is not a whole backup from "tocsin backup" (${messageOf(error)})`)
  }
}

/** Makes a store from the past safe to run in the present. */
async function resume(database: Database): Promise<Omit<RestoreReport, 'name'>> {
  await sql`drop table ${sql.id(FILES_TABLE)}`.execute(database)
  const free = MAX_ORGANIZATIONS - (await readCounter(database, 'organization'))
  await advance(database, 'organization', Math.min(SKIPPED_NUMBERS, Math.floor(free / 4)))
  await writeSetting(database, 'restored', String(Date.now()))
  // They have most likely gone out since, and their warning may have been cancelled.
  const { numUpdatedRows } = await database
    .updateTable('deliveries')
    .set({ state: 'withdrawn', due: null, cause: 'the store was restored from a backup' })
    .where('state', 'in', ['waiting', 'queued', 'sending'])
    .executeTakeFirstOrThrow()
  await database.deleteFrom('instalments').execute()
  await database.deleteFrom('sessions').execute()
  await database.deleteFrom('login_failures').execute()
  await database.updateTable('publishers').set({ stopped: Date.now() }).execute()
  await record(database, COMMAND_LINE, 'restore', 'the store')
  const held = await listDispatches(database, { liveAtMs: Date.now(), limit: 1000 })
  const live = held.filter(({ state }) => state === 'live').map(({ id, headline }) => ({ id, headline }))
  return { live, withdrawn: Number(numUpdatedRows) }
}
