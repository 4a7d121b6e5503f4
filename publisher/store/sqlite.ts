import { DatabaseSync, type SQLInputValue } from 'node:sqlite'
import { CompiledQuery, type Dialect, SqliteAdapter, SqliteDialect, type SqliteStatement } from 'kysely'

/** How long a write waits for another process's, such as an import beside a running publisher. */
const BUSY_TIMEOUT_MS = 30_000

/** SQLite does roll back schema changes, which makes a failed migration leave no trace. */
class Adapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true
  }
}

/** Kysely over node:sqlite. */
export function sqliteDialect(path: string): Dialect {
  const database = new DatabaseSync(path, { timeout: BUSY_TIMEOUT_MS })
  // FULL, because a dispatch that was reported as sent must outlive a power cut.
  database.exec('pragma journal_mode = wal; pragma synchronous = full; pragma foreign_keys = on')
  const prepare = (sql: string): SqliteStatement => {
    const statement = database.prepare(sql)
    return {
      reader: statement.columns().length > 0,
      all: (parameters) => statement.all(...(parameters as SQLInputValue[])),
      run: (parameters) => statement.run(...(parameters as SQLInputValue[])),
      iterate: (parameters) => statement.iterate(...(parameters as SQLInputValue[])),
    }
  }
  const dialect = new SqliteDialect({ database: { prepare, close: () => database.close() } })
  const driver = dialect.createDriver()
  // A transaction that reads first and takes the write lock later fails at once if another process wrote.
  driver.beginTransaction = async (connection) => {
    await connection.executeQuery(CompiledQuery.raw('begin immediate'))
  }
  dialect.createDriver = () => driver
  dialect.createAdapter = () => new Adapter()
  return dialect
}
