import { SqliteAdapter, sql } from 'kysely'
import type { Database } from '../store/database.ts'

/**
 * A transaction that outlives a killed process but perhaps not a power cut, for changes whose loss only
 * repeats a message. SQLite waits for the disk on our one thread, where it would also hold up the overlay.
 */
export function withLightCommit<Result>(
  database: Database,
  work: (transaction: Database) => Promise<Result>,
): Promise<Result> {
  if (!(database.getExecutor().adapter instanceof SqliteAdapter)) return database.transaction().execute(work)
  return database.connection().execute(async (connection) => {
    await sql`pragma synchronous = normal`.execute(connection)
    try {
      return await connection.transaction().execute(work)
    } finally {
      await sql`pragma synchronous = full`.execute(connection)
    }
  })
}
