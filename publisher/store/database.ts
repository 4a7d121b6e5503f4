import { HandleEmptyInListsPlugin, Kysely, replaceWithNoncontingentExpression, sql } from 'kysely'
import { messageOf, Refusal } from '../../core/refusal.ts'
import { isPostgres, isPostgresUrl, shownLocation } from './engine.ts'
import { checkFormat, migrate } from './format.ts'
import { sqliteDialect } from './sqlite.ts'
import type { Tables } from './tables.ts'

/** The store, or a transaction in it. */
export type Database = Kysely<Tables>

/** Opens the store at a path or a PostgreSQL URL, and brings its schema up to date. */
export async function openDatabase(
  location: string,
  ifEmpty: 'create' | 'refuse' = 'create',
): Promise<Database> {
  let database: Database | undefined
  try {
    database = await connect(location)
    const format = await checkFormat(database)
    if (format === 'empty' && ifEmpty === 'refuse')
      throw new Refusal('holds no network. Fill it with "tocsin move" or "tocsin restore".')
    if (!isPostgres(database)) await sql`pragma journal_mode = wal`.execute(database)
    if (format !== 'current') await migrate(database)
    return database
  } catch (error) {
    await database?.destroy()
    throw new Refusal(`${shownLocation(location)}: ${messageOf(error)}`)
  }
}

export async function withDatabase<Result>(
  location: string,
  work: (database: Database) => Promise<Result>,
): Promise<Result> {
  const database = await openDatabase(location)
  return work(database).finally(() => database.destroy())
}

async function connect(location: string): Promise<Database> {
  if (!isPostgresUrl(location)) return new Kysely({ dialect: sqliteDialect(location) })
  const { postgresDialect } = await import('./postgres.ts')
  // "in ()" is SQLite's own.
  const plugins = [new HandleEmptyInListsPlugin({ strategy: replaceWithNoncontingentExpression })]
  return new Kysely({ dialect: postgresDialect(location), plugins })
}

/** Does the work in one transaction, which a dry run then takes back. */
export async function tryOut<Result>(
  database: Database,
  dryRun: boolean,
  work: (transaction: Database) => Promise<Result>,
): Promise<Result> {
  if (!dryRun) return database.transaction().execute(work)
  const transaction = await database.startTransaction().execute()
  return work(transaction).finally(() => transaction.rollback().execute())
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

export async function readCounters(database: Database): Promise<Record<Tables['counters']['name'], number>> {
  const rows = await database.selectFrom('counters').selectAll().execute()
  return Object.fromEntries(rows.map(({ name, value }) => [name, value])) as never
}
