import { randomUUID } from 'node:crypto'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import { MAX_SPREAD_MS, SPREAD_MS_EACH } from '../../core/wire/receipt.ts'
import { record } from '../store/audit.ts'
import type { Database } from '../store/database.ts'

const PREFIX = 'silent-'
const KEPT_TESTS = 20
/** A device that has not checked in for this long is not waited for. */
const ACTIVE_MS = 7 * DAY_MS
/** So many clients may answer at once. Each further one adds `SPREAD_MS_EACH`, as it does for receipts. */
const AT_ONCE = 200

declare module '../store/tables.ts' {
  interface Tables {
    /** `sent` is null until a publisher has taken it up. */
    silent_tests: { id: string; asked: number; sent: number | null; clients: number }
    /** `heard` is by the client's clock, and `received` by the publisher's. */
    silent_answers: { test: string; device: string; heard: number; received: number }
  }
}

export interface Times {
  p50: number
  p99: number
  last: number
}

export interface SilentTest {
  id: string
  sent: number | null
  clients: number
  answered: number
  /** Each client waits a random part of this before it answers. */
  spreadMs: number
  /** From sending until a client heard it, by that client's clock. */
  heardMs?: Times
  /** From sending until its answer was stored. */
  answeredMs?: Times
}

export function isSilentTest(dispatch: string): boolean {
  return dispatch.startsWith(PREFIX)
}

export function spreadMsFor(clients: number): number {
  return Math.min(MAX_SPREAD_MS, Math.max(0, clients - AT_ONCE) * SPREAD_MS_EACH)
}

/** Any running publisher takes it up. */
export function askSilentTest(database: Database, by: string): Promise<string> {
  return database.transaction().execute(async (transaction) => {
    const { clients } = await transaction
      .selectFrom('devices')
      .select(({ fn }) => fn.countAll<number>().as('clients'))
      .where('user_name', 'is not', null)
      .where('revoked', 'is', null)
      .where('seen', '>', Date.now() - ACTIVE_MS)
      .executeTakeFirstOrThrow()
    const newest = transaction.selectFrom('silent_tests').select('id').orderBy('asked', 'desc')
    await transaction
      .deleteFrom('silent_answers')
      .where('test', 'not in', newest.limit(KEPT_TESTS - 1))
      .execute()
    await transaction
      .deleteFrom('silent_tests')
      .where('id', 'not in', newest.limit(KEPT_TESTS - 1))
      .execute()
    const id = PREFIX + randomUUID()
    await transaction.insertInto('silent_tests').values({ id, asked: Date.now(), clients }).execute()
    await record(transaction, by, 'silent test', id)
    return id
  })
}

export async function recordSilentAnswer(
  database: Database,
  test: string,
  device: string,
  heard: number,
): Promise<boolean> {
  const known = database.selectFrom('silent_tests').select('id').where('id', '=', test)
  if (!(await known.executeTakeFirst())) return false
  await database
    .insertInto('silent_answers')
    .values({ test, device, heard, received: Date.now() })
    .onConflict((conflict) => conflict.doNothing())
    .execute()
  return true
}

export async function readSilentTest(database: Database, id: string): Promise<SilentTest> {
  const test = await database.selectFrom('silent_tests').selectAll().where('id', '=', id).executeTakeFirst()
  if (!test) throw new Refusal(`there is no silent test "${id}"`, 'missing')
  const { sent, clients } = test
  const own = database.selectFrom('silent_answers').where('test', '=', id)
  const answers = await own.select(['heard', 'received']).execute()
  const timesOf = (column: 'heard' | 'received'): Times | undefined => {
    const sorted = answers.map((each) => Math.max(0, each[column] - (sent ?? 0))).sort((a, b) => a - b)
    const at = (share: number): number => sorted[Math.ceil(share * sorted.length) - 1] ?? 0
    return sorted.length > 0 ? { p50: at(0.5), p99: at(0.99), last: at(1) } : undefined
  }
  const times = { heardMs: timesOf('heard'), answeredMs: timesOf('received') }
  return { id, sent, clients, answered: answers.length, spreadMs: spreadMsFor(clients), ...times }
}
