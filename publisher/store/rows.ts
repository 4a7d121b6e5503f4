import type { Expression, Insertable, RawBuilder, SqlBool } from 'kysely'
import { sql } from 'kysely'
import { batches } from './bulk.ts'
import type { Database } from './database.ts'
import { isPostgres } from './engine.ts'
import type { Tables } from './tables.ts'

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
