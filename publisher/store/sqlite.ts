import { statSync } from 'node:fs'
import { DatabaseSync, type SQLInputValue, type StatementSync } from 'node:sqlite'
import { type Dialect, SqliteAdapter, SqliteDialect, type SqliteStatement } from 'kysely'
import { messageOf } from '../../core/refusal.ts'
import { DISK_FULL, STILL_LOCKED, StoreFault, WRITE_WAIT_MS } from './fault.ts'

const MAX_PREPARED = 500
/** Logins and receipts touch indexes at random, and a state's outgrow the default of 2 MB. */
const MAX_CACHE_KIB = 128 * 1024

/** By SQLite's primary result code. */
const FAULTS: Record<number, string> = {
  5: STILL_LOCKED,
  8: 'the store is read-only. Check its owner and its disk.',
  10: "the store's disk failed or is full. Check the disk.",
  11: 'the store is damaged. Put a backup in its place with "tocsin restore".',
  13: DISK_FULL,
}

/** SQLite does roll back schema changes, which makes a failed migration leave no trace. */
class Adapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true
  }
}

function explained<T>(work: () => T): T {
  try {
    return work()
  } catch (error) {
    const fault = FAULTS[((error as { errcode?: number }).errcode ?? 0) & 0xff]
    throw fault ? new StoreFault(fault, { cause: messageOf(error) }) : error
  }
}

/** Kysely over node:sqlite. */
export function sqliteDialect(path: string): Dialect {
  const database = new DatabaseSync(path, { timeout: WRITE_WAIT_MS })
  // FULL, because a dispatch that was reported as sent must outlive a power cut.
  database.exec('pragma synchronous = full; pragma foreign_keys = on')
  database.exec(`pragma cache_size = -${MAX_CACHE_KIB}`)
  const inode = (): number | undefined => statSync(path, { throwIfNoEntry: false })?.ino
  const opened = inode()
  const dialect = new SqliteDialect({
    database: { prepare: preparer(database), close: () => database.close() },
  })
  const driver = dialect.createDriver()
  driver.beginTransaction = async (_, { accessMode }) => {
    // Writes to a file that has lost its name would succeed, and be gone at the next start.
    if (inode() !== opened) throw new StoreFault("the store's file was removed or replaced.")
    // A transaction that reads first and takes the write lock later fails at once if another process wrote.
    explained(() => database.exec(accessMode === 'read only' ? 'begin' : 'begin immediate'))
  }
  // A full disk has rolled it back already, and a second try would hide that cause.
  driver.rollbackTransaction = async () => {
    if (database.isTransaction) database.exec('rollback')
  }
  dialect.createDriver = () => driver
  dialect.createAdapter = () => new Adapter()
  return dialect
}

function preparer(database: DatabaseSync): (sql: string) => SqliteStatement {
  const prepared = new Map<string, SqliteStatement>()
  return (sql) => {
    const statement = prepared.get(sql) ?? wrap(explained(() => database.prepare(sql)))
    if (prepared.size >= MAX_PREPARED) prepared.clear()
    // A pragma may do its work while it is prepared.
    if (!sql.startsWith('pragma')) prepared.set(sql, statement)
    return statement
  }
}

function wrap(statement: StatementSync): SqliteStatement {
  return {
    reader: statement.columns().length > 0,
    all: (parameters) => explained(() => statement.all(...(parameters as SQLInputValue[]))),
    run: (parameters) => explained(() => statement.run(...(parameters as SQLInputValue[]))),
    iterate: (parameters) => statement.iterate(...(parameters as SQLInputValue[])),
  }
}
