import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { SILENT_TEST } from '../../core/inbox.ts'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import type { NoticeHead } from '../../core/wire/notice.ts'
import { signNotices } from '../../core/wire/notice.ts'
import { MAX_SPREAD_MS, SPREAD_MS_EACH } from '../../core/wire/receipt.ts'
import type { Peer } from '../../node/peer.ts'
import { countClients } from '../accounts/devices.ts'
import type { SilentTest, Times } from '../api/index.ts'
import { COMMAND_LINE } from '../model/roles.ts'
import type { Database, Installation } from '../store/index.ts'
import { findRow, insertNew, record, updateRows } from '../store/index.ts'
import { listPublishers } from './publishers.ts'

const PREFIX = 'silent-'
const LOOK_EVERY_MS = 250
const KEPT_TESTS = 20
/** A device that has not checked in for this long is not waited for. */
const ACTIVE_MS = 7 * DAY_MS
const TEST_LIFETIME_MS = 60_000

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

export function isSilentTest(dispatch: string): boolean {
  return dispatch.startsWith(PREFIX)
}

function spreadMsFor(clients: number): number {
  return Math.min(MAX_SPREAD_MS, Math.max(0, clients - AT_ONCE) * SPREAD_MS_EACH)
}

/** Any running publisher takes it up. */
export function askSilentTest(database: Database, by: string): Promise<string> {
  return database.transaction().execute(async (transaction) => {
    const clients = await countClients(transaction, Date.now() - ACTIVE_MS)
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

/** A notice with no words and no audience, which clients answer and never show. */
export async function sendSilentTests(installation: Installation, peer: Peer): Promise<void> {
  const { database } = installation
  const asked = database.selectFrom('silent_tests').select(['id', 'clients']).where('sent', 'is', null)
  for (const { id, clients } of await asked.where('asked', '>', Date.now() - TEST_LIFETIME_MS).execute()) {
    const sent = Date.now()
    if (!(await updateRows(database, 'silent_tests', { id, sent: null }, { sent }))) continue
    const head: NoticeHead = {
      dispatch: id,
      sequence: 0,
      sent,
      expires: sent + TEST_LIFETIME_MS,
      status: 'Test',
      msgType: 'Alert',
      references: [],
      resource: { type: SILENT_TEST, name: String(spreadMsFor(clients)) },
    }
    await peer.publish(signNotices(head, [], installation.authority))
  }
}

export async function recordSilentAnswer(
  database: Database,
  test: string,
  device: string,
  heard: number,
): Promise<boolean> {
  const known = database.selectFrom('silent_tests').select('id').where('id', '=', test)
  if (!(await known.executeTakeFirst())) return false
  await insertNew(database, 'silent_answers', [{ test, device, heard, received: Date.now() }])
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

/** When it was sent, and when each device's answer was stored. */
export async function silentAnswers(
  database: Database,
  id: string,
): Promise<{ sent: number | null; received: Map<string, number> }> {
  const test = await findRow(database, 'silent_tests', { id })
  const answers = await database.selectFrom('silent_answers').selectAll().where('test', '=', id).execute()
  return {
    sent: test?.sent ?? null,
    received: new Map(answers.map(({ device, received }) => [device, received])),
  }
}

/** Asks for a test and waits for its answers. Undefined if no publisher is running to send it. */
export async function runSilentTest(database: Database, waitMs: number): Promise<SilentTest | undefined> {
  if (!(await listPublishers(database)).some(({ running }) => running)) return undefined
  const id = await askSilentTest(database, COMMAND_LINE)
  const startMs = performance.now()
  for (;;) {
    const test = await readSilentTest(database, id)
    const complete = test.sent !== null && test.answered >= test.clients
    if (complete || performance.now() > startMs + test.spreadMs + waitMs) return test
    await sleep(LOOK_EVERY_MS + test.spreadMs / 100)
  }
}
