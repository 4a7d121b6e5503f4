import { Kysely, type Migration, Migrator } from 'kysely'
import { messageOf, Refusal } from '../../core/refusal.ts'
import * as first from './migrations/001-first.ts'
import { sqliteDialect } from './sqlite.ts'
import type { Tables } from './tables.ts'

/** A released migration is never edited. A change to the schema is a new one. */
const MIGRATIONS: Record<string, Migration> = { '001-first': first }

/** The store, or a transaction in it. */
export type Database = Kysely<Tables>

/** Opens the store and brings its schema up to date. */
export async function openDatabase(path: string): Promise<Database> {
  let database: Database | undefined
  try {
    database = new Kysely<Tables>({ dialect: sqliteDialect(path) })
    const migrator = new Migrator({ db: database, provider: { getMigrations: async () => MIGRATIONS } })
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

/** Slices rows so that one statement stays under the limit on parameters. */
export function* batches<T>(rows: T[]): Iterable<T[]> {
  for (let start = 0; start < rows.length; start += 500) yield rows.slice(start, start + 500)
}
