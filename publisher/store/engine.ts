// The few things that are done differently on SQLite and on PostgreSQL.

import { type Kysely, PostgresAdapter, sql } from 'kysely'
import type { Database } from './database.ts'
import type { Server } from './postgres.ts'

export function isPostgresUrl(location: string): boolean {
  return /^postgres(ql)?:\/\//.test(location)
}

/** A store's path, or its URL without password and parameters. */
export function shownLocation(location: string): string {
  if (!isPostgresUrl(location)) return location
  const url = URL.parse(location)
  return url ? `${url.protocol}//${url.host}${url.pathname}` : 'the PostgreSQL database'
}

export function isPostgres<Schema>(database: Kysely<Schema>): boolean {
  return database.getExecutor().adapter instanceof PostgresAdapter
}

/** Keeps other publishers out of work that goes on outside the store. An SQLite store has only one. */
export function exclusively<Result>(
  database: Database,
  name: string,
  work: () => Promise<Result>,
): Promise<Result> {
  return isPostgres(database) ? (database.getExecutor().adapter as Server).exclusively(name, work) : work()
}

/**
 * A transaction that outlives a killed process but perhaps not a power cut, for changes whose loss only
 * repeats a message. Waiting for the disk would hold the write lock, and with SQLite our one thread.
 */
export function withLightCommit<Result>(
  database: Database,
  work: (transaction: Database) => Promise<Result>,
): Promise<Result> {
  if (isPostgres(database)) {
    return database.transaction().execute(async (transaction) => {
      await sql`set local synchronous_commit = off`.execute(transaction)
      return work(transaction)
    })
  }
  return database.connection().execute(async (connection) => {
    await sql`pragma synchronous = normal`.execute(connection)
    try {
      return await connection.transaction().execute(work)
    } finally {
      await sql`pragma synchronous = full`.execute(connection)
    }
  })
}
