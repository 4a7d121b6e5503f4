// The store's code is written for one writer at a time, as SQLite has it. Here an advisory lock gives
// all publishers of a database that same rule, so that they need no agreement of their own.

import {
  type ColumnDefinitionNode,
  CompiledQuery,
  type DatabaseConnection,
  type DataTypeNode,
  type Dialect,
  type Driver,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryResult,
  type TransactionSettings,
} from 'kysely'
import type pg from 'pg'
import { createPool, explain } from './postgres-pool.ts'

/** "Tocs" in ASCII: the first half of each of our advisory locks. */
const LOCKS = 0x546f6373
const BEGIN_WRITING = `begin isolation level read committed; select pg_advisory_xact_lock(${LOCKS}, 0)`
const BEGIN_READING =
  'begin isolation level repeatable read read only; set local idle_in_transaction_session_timeout = 0'
const WRITES = ['InsertQueryNode', 'UpdateQueryNode', 'DeleteQueryNode']

/** What SQLite means by these names. Text sorts by code point, whatever the database's locale. */
const TYPES: Record<string, string> = { blob: 'bytea', integer: 'bigint', text: 'text collate "C"' }

class Compiler extends PostgresQueryCompiler {
  protected override visitDataType({ dataType }: DataTypeNode): void {
    this.append(TYPES[dataType] ?? dataType)
  }

  /** Lets a whole store be copied in any order of rows. */
  protected override visitColumnDefinition(node: ColumnDefinitionNode): void {
    super.visitColumnDefinition(node)
    if (node.references) this.append(' deferrable')
  }
}

/** Takes a socket from the pool for each statement, and keeps one only through a transaction. */
class Connection implements DatabaseConnection {
  readonly #server: Server
  #held: { client: pg.PoolClient; endTurn?: () => void } | undefined

  constructor(server: Server) {
    this.#server = server
  }

  async executeQuery<Row>(query: CompiledQuery): Promise<QueryResult<Row>> {
    if (this.#held || !WRITES.includes(query.query.kind)) return this.#run(query)
    await this.begin({})
    try {
      const result = await this.#run<Row>(query)
      await this.end('commit')
      return result
    } finally {
      await this.end('rollback')
    }
  }

  streamQuery(): never {
    throw new Error('the store is read in pages')
  }

  async begin({ accessMode }: TransactionSettings): Promise<void> {
    const endTurn = accessMode === 'read only' ? undefined : await this.#server.turnToWrite()
    try {
      this.#held = { client: await this.#server.pool.connect().catch(explain), endTurn }
      await this.#run(CompiledQuery.raw(endTurn ? BEGIN_WRITING : BEGIN_READING))
    } catch (error) {
      await this.end('rollback')
      endTurn?.()
      throw error
    }
  }

  /** A rollback cannot fail: closing the socket does as well. */
  async end(how: 'commit' | 'rollback'): Promise<void> {
    if (!this.#held) return
    const { client, endTurn } = this.#held
    this.#held = undefined
    try {
      await client.query(how)
      client.release()
    } catch (error) {
      client.release(true)
      if (how === 'commit') explain(error)
    } finally {
      endTurn?.()
    }
  }

  async #run<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    // PostgreSQL's text cannot hold U+0000.
    const values = parameters.map((each) =>
      typeof each === 'string' ? each.replaceAll('\0', '\ufffd') : each,
    )
    const socket = this.#held?.client ?? this.#server.pool
    const { rows = [], rowCount } = await socket.query(sql, values).catch(explain)
    return { rows, numAffectedRows: BigInt(rowCount ?? 0) }
  }
}

export class Server extends PostgresAdapter {
  readonly pool: pg.Pool
  #lastTurn: Promise<void> = Promise.resolve()

  constructor(url: string) {
    super()
    this.pool = createPool(url)
  }

  /** Writers queue here, so that they cannot fill the pool while they wait for the lock. Returns the turn's end. */
  async turnToWrite(): Promise<() => void> {
    const [before, turn] = [this.#lastTurn, Promise.withResolvers<void>()]
    this.#lastTurn = turn.promise
    await before
    return turn.resolve
  }

  async exclusively<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
    const client = await this.pool.connect().catch(explain)
    try {
      await client.query(`select pg_advisory_lock(${LOCKS + 1}, hashtext($1))`, [name]).catch(explain)
      return await work()
    } finally {
      await client.query('select pg_advisory_unlock_all()').then(
        () => client.release(),
        () => client.release(true),
      )
    }
  }
}

export function postgresDialect(url: string): Dialect {
  const server = new Server(url)
  const driver: Driver = {
    init: async () => {},
    acquireConnection: async () => new Connection(server),
    beginTransaction: (connection: Connection, settings) => connection.begin(settings),
    commitTransaction: (connection: Connection) => connection.end('commit'),
    rollbackTransaction: (connection: Connection) => connection.end('rollback'),
    releaseConnection: async () => {},
    destroy: () => server.pool.end(),
  }
  return {
    createDriver: () => driver,
    createAdapter: () => server,
    createQueryCompiler: () => new Compiler(),
    createIntrospector: (database) => new PostgresIntrospector(database),
  }
}
