import pg from 'pg'
import { messageOf } from '../../core/refusal.ts'
import { DISK_FULL, STILL_LOCKED, StoreFault, WRITE_WAIT_MS } from './fault.ts'

const MAX_CONNECTIONS = 10
const CONNECT_TIMEOUT_MS = 5000
/** A server that has vanished sends no error, so only time tells. */
const QUERY_TIMEOUT_MS = 2 * WRITE_WAIT_MS

/** The server frees the locks of a publisher that froze, or whose machine lost power, in about ten seconds. */
const SESSION = {
  lock_timeout: WRITE_WAIT_MS,
  idle_in_transaction_session_timeout: 10_000,
  tcp_keepalives_idle: 4,
  tcp_keepalives_interval: 2,
  tcp_keepalives_count: 3,
}

/** Gives values the types that SQLite gives them. */
function parserFor(type: number): (text: string) => unknown {
  const { INT8, NUMERIC, BYTEA } = pg.types.builtins
  if (type === INT8 || type === NUMERIC) return Number
  const parse = pg.types.getTypeParser(type)
  return type === BYTEA ? (text) => new Uint8Array(parse(text)) : parse
}

export function createPool(url: string): pg.Pool {
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'tocsin',
    max: MAX_CONNECTIONS,
    // A warning must not wait for a handshake.
    min: 3,
    keepAlive: true,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    query_timeout: QUERY_TIMEOUT_MS,
    options: Object.entries(SESSION)
      .map(([name, value]) => `-c ${name}=${value}`)
      .join(' '),
    types: { getTypeParser: parserFor } as pg.CustomTypesConfig,
  })
  // A broken connection fails its next query, which is where it is reported.
  pool.on('error', () => {})
  pool.on('connect', (client) => client.on('error', () => {}))
  return pool
}

/** Tells a failure of the database from a fault in one statement, by SQLSTATE. */
export function explain(error: unknown): never {
  const code = error instanceof pg.DatabaseError ? (error.code ?? '') : '08'
  if (code === '53100') throw new StoreFault(DISK_FULL)
  if (code === '55P03') throw new StoreFault(STILL_LOCKED)
  if (!/^(08|25006|25P03|28|3D|53|57|58)/.test(code)) throw error
  const cause = messageOf(error) || (error as { code?: string }).code
  throw new StoreFault(`the database cannot be used (${cause}). Check PostgreSQL, then try again.`)
}
