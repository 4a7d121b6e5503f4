import { readdirSync } from 'node:fs'
import { extname } from 'node:path'
import { type Migration, Migrator, sql } from 'kysely'
import { Refusal } from '../../core/refusal.ts'
import type { Database } from './database.ts'
import { isPostgres } from './engine.ts'

const FOLDER = new URL('migrations/', import.meta.url)

/** Each file in migrations/ is one, in order of name. A released one is never edited. The last names the format. */
export const MIGRATIONS = readdirSync(FOLDER)
  .flatMap((file) => /^([\w-]+)\.[jt]s$/.exec(file)?.[1] ?? [])
  .sort()

async function getMigrations(): Promise<Record<string, Migration>> {
  const load = (name: string): Promise<Migration> =>
    import(new URL(name + extname(import.meta.url), FOLDER).href)
  return Object.fromEntries(await Promise.all(MIGRATIONS.map(async (name) => [name, await load(name)])))
}

/** Only reads. Refuses a store that a newer Tocsin has written. */
export async function checkFormat(database: Database): Promise<'empty' | 'older' | 'current'> {
  const ledger = isPostgres(database)
    ? sql`select 1 where to_regclass('kysely_migration') is not null`
    : sql`select 1 from sqlite_master where name = 'kysely_migration'`
  if ((await ledger.execute(database)).rows.length === 0) return 'empty'
  const { rows } = await sql<{ name: string }>`select name from kysely_migration`.execute(database)
  if (rows.some(({ name }) => !MIGRATIONS.includes(name)))
    throw new Refusal('was written by a newer Tocsin. Upgrade to open it.')
  return rows.length === 0 ? 'empty' : rows.length < MIGRATIONS.length ? 'older' : 'current'
}

/** In one transaction. */
export async function migrate(database: Database): Promise<void> {
  const { error } = await new Migrator({ db: database, provider: { getMigrations } }).migrateToLatest()
  if (error) throw error
}
