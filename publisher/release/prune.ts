import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'kysely'
import { DAY_MS } from '../../core/time.ts'
import { forgetExpiredSessions } from '../accounts/credentials.ts'
import { pruneDeliveries } from '../delivery/sweep.ts'
import { MAX_RELAY_MS } from '../planning/compose/outline.ts'
import { type Database, deleteRows, deleteSlowly, PAUSE_MS, record } from '../store/index.ts'
import { forgetOldAlarms } from './alarms.ts'
import { pruneAlerts } from './incident/alerts.ts'
import { pruneEarthquakes } from './incident/earthquakes.ts'
import { forgetOldPassedOn } from './pass-on.ts'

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
    await deleteRows(database, 'attachments', { plan: id })
    await deleteRows(database, 'plans', { id })
    await sleep(PAUSE_MS, undefined, { signal })
  }
  // However short the keeping, an alert that may still be in force stays.
  const overMs = Math.min(beforeMs, Date.now() - 2 * MAX_RELAY_MS)
  await pruneAlerts(database, overMs)
  await pruneEarthquakes(database, overMs)
  await forgetOldAlarms(database, overMs)
  await forgetOldPassedOn(database, beforeMs, signal)
  await forgetExpiredSessions(database)
  return old.length
}

async function pruneDispatch(
  database: Database,
  { id, plan }: { id: string; plan: string },
  signal?: AbortSignal,
): Promise<void> {
  await pruneDeliveries(database, id, signal)
  await deleteSlowly(database, 'recipients', 'organization', id, signal)
  await deleteSlowly(database, 'notices', 'part', id, signal)
  await deleteSlowly(database, 'instalments', 'next', id, signal)
  await database.transaction().execute(async (transaction) => {
    const own = transaction.updateTable('dispatches').where('id', '=', id).where('pruned', 'is', null)
    const marked = own.set({ pruned: Date.now(), bundle: sql`substr(bundle, 1, 0)` })
    if (!(await marked.returning('id').executeTakeFirst())) return

    await deleteRows(transaction, 'attachments', { plan })
    await record(transaction, 'the publisher', 'prune', id)
  })
}
