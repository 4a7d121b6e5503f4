import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'kysely'
import { DAY_MS } from '../../core/time.ts'
import { record } from '../store/audit.ts'
import type { Database } from '../store/database.ts'

export const DEFAULT_KEEP_DAYS = 90

/** Few rows a commit, and a pause between commits, so that a warning never waits long for the store. */
const ROWS_PER_COMMIT = 500
const PAUSE_MS = 5

/** A dispatch's tables, each with a column that its rows can be taken by. */
const BULK = [
  ['receipts', 'organization'],
  ['recipients', 'organization'],
  ['deliveries', 'id'],
  ['outbox_contents', 'id'],
  ['notices', 'part'],
  ['instalments', 'next'],
] as const

/**
 * Removes the bulk of each dispatch that expired more than `keepDays` ago, and the plans of that age that
 * were never released. The dispatch, its plan and the audit log stay. Returns the number of dispatches.
 */
export async function prune(database: Database, keepDays: number, signal?: AbortSignal): Promise<number> {
  const beforeMs = Date.now() - keepDays * DAY_MS
  const old = await database
    .selectFrom('dispatches')
    .select(['id', 'plan'])
    .where('expires', '<', beforeMs)
    .where('pruned', 'is', null)
    .execute()
  for (const dispatch of old) await pruneDispatch(database, dispatch, signal)
  const unsent = database.selectFrom('plans').select('id').where('state', '!=', 'released')
  for (const { id } of await unsent.where('created', '<', beforeMs).execute()) {
    await database.deleteFrom('attachments').where('plan', '=', id).execute()
    await database.deleteFrom('plans').where('id', '=', id).execute()
    await sleep(PAUSE_MS, undefined, { signal })
  }
  await database.deleteFrom('sessions').where('expires', '<', Date.now()).execute()
  return old.length
}

async function pruneDispatch(
  database: Database,
  { id, plan }: { id: string; plan: string },
  signal?: AbortSignal,
): Promise<void> {
  for (const [table, column] of BULK) {
    const some = sql`(select ${sql.id(column)} from ${sql.id(table)} where dispatch = ${id} limit ${ROWS_PER_COMMIT})`
    const removal = database.deleteFrom(table).where('dispatch', '=', id).where(sql.id(column), 'in', some)
    while ((await removal.executeTakeFirstOrThrow()).numDeletedRows > 0)
      await sleep(PAUSE_MS, undefined, { signal })
  }
  await database.transaction().execute(async (transaction) => {
    const own = transaction.updateTable('dispatches').where('id', '=', id).where('pruned', 'is', null)
    const marked = own.set({ pruned: Date.now(), bundle: sql`substr(bundle, 1, 0)` })
    if (!(await marked.returning('id').executeTakeFirst())) return
    await transaction.deleteFrom('outbox_dispatches').where('id', '=', id).execute()
    await transaction.deleteFrom('attachments').where('plan', '=', plan).execute()
    await record(transaction, 'the publisher', 'prune', id)
  })
}
