import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync, type SQLInputValue, type StatementSync } from 'node:sqlite'
import { messageOf, Refusal } from '../../core/refusal.ts'

const FILE = 'client.sqlite'

/** A released step is never edited. The store's `user_version` counts those that it has had. */
const MIGRATIONS = [
  `create table notices (key integer primary key, data blob not null, expires integer not null,
     bundle integer, own integer not null default 0);
   create table chunks (bundle integer not null, position integer not null, data blob not null,
     proof blob not null, primary key (bundle, position));
   create table shown (warning text primary key, state text not null);
   create table receipts (dispatch text not null, organization integer not null, kind text not null,
     data blob, primary key (dispatch, organization, kind));
   create table memory (name text primary key, value blob not null);`,
]

/** A client's SQLite file. Holding it open keeps a second client out of the folder. */
export class Store {
  readonly #database: DatabaseSync
  readonly #statements = new Map<string, StatementSync>()

  constructor(folder: string) {
    const path = join(folder, FILE)
    writeFileSync(path, '', { flag: 'a', mode: 0o600 })
    this.#database = new DatabaseSync(path)
    try {
      this.#database.exec('pragma locking_mode = exclusive; pragma auto_vacuum = full')
      // Whatever a power cut loses here comes again from the neighbours.
      this.#database.exec(
        'pragma journal_mode = wal; pragma synchronous = normal; pragma journal_size_limit = 4194304',
      )
      this.#migrate()
    } catch (error) {
      this.#database.close()
      const cause = /locked/.test(messageOf(error))
        ? 'is in use by another client or relay'
        : messageOf(error)
      throw new Refusal(`${path}: ${cause}`, 'conflict')
    }
  }

  all<T>(sql: string, ...values: SQLInputValue[]): T[] {
    return this.#prepare(sql).all(...values) as T[]
  }

  /** Returns how many rows changed. */
  run(sql: string, ...values: SQLInputValue[]): number {
    return Number(this.#prepare(sql).run(...values).changes)
  }

  transaction(work: () => void): void {
    this.#database.exec('begin immediate')
    try {
      work()
      this.#database.exec('commit')
    } finally {
      if (this.#database.isTransaction) this.#database.exec('rollback')
    }
  }

  close(): void {
    this.#database.close()
  }

  #prepare(sql: string): StatementSync {
    const statement = this.#statements.get(sql) ?? this.#database.prepare(sql)
    this.#statements.set(sql, statement)
    return statement
  }

  #migrate(): void {
    this.transaction(() => {
      const version = this.all<{ user_version: number }>('pragma user_version')[0]?.user_version ?? 0
      if (version > MIGRATIONS.length) throw new Error('was written by a newer Tocsin. Upgrade to open it.')
      for (const step of MIGRATIONS.slice(version)) this.#database.exec(step)
      this.#database.exec(`pragma user_version = ${MIGRATIONS.length}`)
    })
  }
}
