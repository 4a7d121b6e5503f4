import { setTimeout as sleep } from 'node:timers/promises'
import type { CompiledQuery, Expression, Insertable, RawBuilder, SqlBool } from 'kysely'
import { sql } from 'kysely'
import type { Database } from './database.ts'
import { isPostgres } from './engine.ts'
import type { Tables } from './tables.ts'

/** Keeps one statement under the limit on parameters. */
const BATCH_ROWS = 500
export const PAUSE_MS = 5

export function* batches<T>(rows: Iterable<T>): Iterable<T[]> {
  let batch: T[] = []
  for (const row of rows) {
    if (batch.push(row) < BATCH_ROWS) continue
    yield batch
    batch = []
  }
  if (batch.length > 0) yield batch
}

/**
 * Every row must have the first one's columns, with plain values. The statement is built once and not for each
 * batch, which would make more garbage than all the rest of a large release.
 */
export async function insertRows<Name extends keyof Tables>(
  database: Database,
  table: Name,
  rows: Iterable<Insertable<Tables[Name]>>,
): Promise<void> {
  let columns: string[] | undefined
  let statement: CompiledQuery | undefined
  for (const batch of batches(rows as Iterable<Record<string, unknown>>)) {
    columns ??= Object.keys(batch[0] ?? {})
    const parameters: unknown[] = []
    for (const row of batch) for (const column of columns) parameters.push(row[column] ?? null)
    if (statement?.parameters.length !== parameters.length) {
      const blank = Object.fromEntries(columns.map((column) => [column, null])) as Insertable<Tables[Name]>
      statement = database
        .insertInto(table)
        .values(batch.map(() => blank))
        .compile()
    }
    await database.executeQuery({ ...statement, parameters })
  }
}

/** Removes a dispatch's rows a few to a commit, taken by `column`, so that a warning never waits long for the store. */
export async function deleteSlowly(
  database: Database,
  table: keyof Tables,
  column: string,
  dispatch: string,
  signal?: AbortSignal,
): Promise<void> {
  const some = sql`(select ${sql.id(column)} from ${sql.id(table)} where dispatch = ${dispatch} limit ${BATCH_ROWS})`
  const removal = database
    .deleteFrom(table)
    .where(sql.id('dispatch'), '=', dispatch)
    .where(sql.id(column), 'in', some)
  while ((await removal.executeTakeFirstOrThrow()).numDeletedRows > 0)
    await sleep(PAUSE_MS, undefined, { signal })
}

type Rows<Name extends keyof Tables> = Insertable<Tables[Name]>[]
type Column<Name extends keyof Tables> = keyof Tables[Name] & string

/** Columns with the values that they must have. */
type Match<Name extends keyof Tables> = Partial<Tables[Name]>

function matching(match: object): Expression<SqlBool> {
  const terms = Object.entries(match).map(([name, value]) =>
    value === null ? sql`${sql.id(name)} is null` : sql`${sql.id(name)} = ${value}`,
  )
  return sql`${sql.join(terms, sql` and `)}`
}

export function findRow<Name extends keyof Tables>(database: Database, table: Name, match: Match<Name>) {
  const rows = database.selectFrom(table as 'settings').selectAll()
  return rows.where(matching(match)).executeTakeFirst() as Promise<Tables[Name] | undefined>
}

/** Returns whether any row matched, so that of two publishers only one wins it. */
export async function updateRows<Name extends keyof Tables>(
  database: Database,
  table: Name,
  match: Match<Name>,
  changes: Partial<Tables[Name]>,
): Promise<boolean> {
  const update = database
    .updateTable(table as 'settings')
    .set(changes)
    .where(matching(match))
  return (await update.executeTakeFirstOrThrow()).numUpdatedRows > 0
}

/** Returns whether there was any. */
export async function deleteRows<Name extends keyof Tables>(
  database: Database,
  table: Name,
  match: Match<Name>,
): Promise<boolean> {
  const removal = database.deleteFrom(table as 'settings').where(matching(match))
  return (await removal.executeTakeFirstOrThrow()).numDeletedRows > 0
}

/** Passes over a row whose key is taken. Returns whether any was added. */
export async function insertNew<Name extends keyof Tables>(
  database: Database,
  table: Name,
  rows: Rows<Name>,
): Promise<boolean> {
  let added = false
  for (const some of batches(rows)) {
    const insertion = database
      .insertInto(table)
      .values(some)
      .onConflict((conflict) => conflict.doNothing())
    if ((await insertion.executeTakeFirstOrThrow()).numInsertedOrUpdatedRows) added = true
  }
  return added
}

/** Where a row's `key` is taken, the stored row gets its `changing` columns, by default all the others. */
export async function upsert<Name extends keyof Tables>(
  database: Database,
  table: Name,
  key: Column<Name>[],
  rows: Rows<Name>,
  changing: readonly Column<Name>[] = (Object.keys(rows[0] ?? {}) as Column<Name>[]).filter(
    (it) => !key.includes(it),
  ),
): Promise<void> {
  const changes = Object.fromEntries(changing.map((column) => [column, sql.ref(`excluded.${column}`)]))
  for (const some of batches(rows)) {
    const insertion = database.insertInto(table).values(some)
    await insertion
      .onConflict((conflict) => conflict.columns(key as never).doUpdateSet(changes as never))
      .execute()
  }
}

/** For `in`: values that were read from another folder's table, as one parameter however many they are. */
export function listOf<Value extends string | number>(
  database: Database,
  values: Value[],
): RawBuilder<Value> {
  if (!isPostgres(database)) return sql`(select value from json_each(${JSON.stringify(values)}))`
  if (values.length === 0) return sql`(null)`
  return sql`(select unnest(${values}::${sql.raw(typeof values[0] === 'number' ? 'bigint' : 'text')}[]))`
}
