import { readdirSync } from 'node:fs'
import { extname } from 'node:path'
import { Kysely, type Migration, Migrator } from 'kysely'
import { messageOf, Refusal } from '../../core/refusal.ts'
import { sqliteDialect } from './sqlite.ts'
import type { Tables } from './tables.ts'

/** Each file in migrations/ is one, in order of name. A released one is never edited. */
async function getMigrations(): Promise<Record<string, Migration>> {
  const folder = new URL('migrations/', import.meta.url)
  const names = readdirSync(folder).flatMap((file) => /^([\w-]+)\.[jt]s$/.exec(file)?.[1] ?? [])
  const load = (name: string): Promise<Migration> =>
    import(new URL(name + extname(import.meta.url), folder).href)
  return Object.fromEntries(await Promise.all(names.map(async (name) => [name, await load(name)])))
}

/** The store, or a transaction in it. */
export type Database = Kysely<Tables>

/** Opens the store and brings its schema up to date. */
export async function openDatabase(path: string): Promise<Database> {
  let database: Database | undefined
  try {
    database = new Kysely<Tables>({ dialect: sqliteDialect(path) })
    const migrator = new Migrator({ db: database, provider: { getMigrations } })
    const { error } = await migrator.migrateToLatest()
    if (error) throw error
    return database
  } catch (error) {
    await database?.destroy()
    const newer = /previously executed migration/.test(messageOf(error))
    throw new Refusal(
      `${path}: ${newer ? 'was written by a newer Tocsin. Upgrade to open it.' : messageOf(error)}`,
    )
  }
}

/** Adds to a counter and returns its new value. */
export async function advance(database: Database, name: Tables['counters']['name'], by = 1): Promise<number> {
  const { value } = await database
    .updateTable('counters')
    .set((column) => ({ value: column('value', '+', by) }))
    .where('name', '=', name)
    .returning('value')
    .executeTakeFirstOrThrow()
  return value
}

export async function readCounter(database: Database, name: Tables['counters']['name']): Promise<number> {
  return (
    await database.selectFrom('counters').select('value').where('name', '=', name).executeTakeFirstOrThrow()
  ).value
}

/** Slices rows so that one statement stays under the limit on parameters. */
export function* batches<T>(rows: T[]): Iterable<T[]> {
  for (let start = 0; start < rows.length; start += 500) yield rows.slice(start, start + 500)
}
