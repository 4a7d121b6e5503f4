import type { Insertable, RawBuilder } from 'kysely'
import { sql } from 'kysely'
import { batches } from './bulk.ts'
import type { Database } from './database.ts'
import { isPostgres } from './engine.ts'
import type { Tables } from './tables.ts'

type Rows<Name extends keyof Tables> = Insertable<Tables[Name]>[]
type Column<Name extends keyof Tables> = keyof Tables[Name] & string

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
