import type { CompiledQuery, Insertable } from 'kysely'
import type { Database } from './database.ts'
import type { Tables } from './tables.ts'

/** Keeps one statement under the limit on parameters. */
const BATCH_ROWS = 500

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
