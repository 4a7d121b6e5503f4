import { setTimeout as sleep } from 'node:timers/promises'
import type { CompiledQuery, Insertable } from 'kysely'
import { sql } from 'kysely'
import type { Database } from './database.ts'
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
