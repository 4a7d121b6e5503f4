// Every publisher looks at the schedule. Of several, the one that moves a drill's time on runs it.

import { randomUUID } from 'node:crypto'
import { messageOf } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import type { DrillInput, DrillRun } from '../../api/index.ts'
import type { Caller } from '../../model/roles.ts'
import { askSilentTest, silentAnswers } from '../../overlay/silent-tests.ts'
import { retract } from '../../release/cancel.ts'
import { inForce } from '../../release/incident/history.ts'
import { recentDispatches } from '../../release/listing.ts'
import type { Services } from '../../release/release.ts'
import { say } from '../../release/say.ts'
import { findDispatch, listDispatches } from '../../release/stored/dispatches.ts'
import {
  type Database,
  insertRows,
  readSettings,
  record,
  type Tables,
  updateRows,
} from '../../store/index.ts'
import { instantOf, nextRun } from './calendar.ts'
import { REPORTED_RUNS } from './report.ts'
import { resultsOf } from './results.ts'
import { RUN_COLUMNS, runOf } from './schedule.ts'

/** Later than this, a drill would come when nobody expects one. A guess. */
const MAX_LATE_MS = 15 * 60_000
/** Longer than a plan may take. A run that has not gone out by then was left by a publisher that stopped. */
const STARTING_MS = 3 * 60_000
/** A silent test lives for a minute, and answers are spread. */
const SILENT_TEST_MS = 2 * 60_000
/** A drill stays in force for this long after its end, so that its all-clear finds it. */
const GRACE_MINUTES = 5
const MAX_KEPT_RUNS = 2000

type Change = Pick<Tables['drill_runs'], 'state'> & Partial<Tables['drill_runs']>

const eventOf = ({ id }: DrillRun): string => `drill-${id}`
/** No user or token can have this name. */
const callerOf = ({ drill }: DrillRun): Caller => ({
  kind: 'token',
  name: `the drill "${drill}"`,
  role: 'operator',
})

/** Closes the runs that are over, and starts those that are due. */
export async function runDrills(services: Services, nowMs = Date.now()): Promise<void> {
  const { database } = services.installation
  const open = database
    .selectFrom('drill_runs')
    .select(RUN_COLUMNS)
    .where('state', 'in', ['starting', 'running'])
  for (const row of await open.where('ends', '<=', nowMs).execute()) {
    const run = runOf(row)
    await close(services, run).catch((error) =>
      settle(services, run, { state: 'failed', note: messageOf(error) }),
    )
  }
  const drills = await database.selectFrom('drills').selectAll().where('due', 'is not', null).execute()
  if (drills.length === 0) return
  const { timeZone } = await readSettings(database)
  for (const drill of drills) {
    const due = instantOf(drill.due ?? 0, timeZone)
    if (due > nowMs) continue
    const input: DrillInput = JSON.parse(drill.definition)
    const run: DrillRun = { id: randomUUID(), drill: drill.name, kind: input.kind, due, state: 'starting' }
    if (!(await claim(database, drill, nextRun(input, nowMs, timeZone), run, nowMs))) continue
    const change = await start(services, run, input, nowMs).catch(
      (error): Change => ({ state: 'failed', note: messageOf(error) }),
    )
    await settle(services, run, change)
  }
}

function claim(
  database: Database,
  drill: Tables['drills'],
  next: number | null,
  run: DrillRun,
  nowMs: number,
): Promise<boolean> {
  return database.transaction().execute(async (transaction) => {
    if (!(await updateRows(transaction, 'drills', drill, { due: next }))) return false
    const newest = transaction.selectFrom('drill_runs').select('id').orderBy('due', 'desc')
    const old = transaction.deleteFrom('drill_runs')
    const own = newest.where('drill', '=', drill.name).limit(REPORTED_RUNS.most - 1)
    await old.where('drill', '=', drill.name).where('id', 'not in', own).execute()
    await old.where('id', 'not in', newest.limit(MAX_KEPT_RUNS - 1)).execute()
    await insertRows(transaction, 'drill_runs', [{ ...run, ends: nowMs + STARTING_MS }])
    return true
  })
}

async function start(services: Services, run: DrillRun, input: DrillInput, nowMs: number): Promise<Change> {
  const { database } = services.installation
  if (input.kind === 'silent') {
    const subject = await askSilentTest(database, callerOf(run).name)
    services.overlay.wake()
    return { state: 'running', subject, ends: nowMs + SILENT_TEST_MS }
  }
  if (nowMs - run.due > MAX_LATE_MS) return { state: 'missed', note: 'no publisher was running at its time' }
  const live = await liveWarning(database)
  if (live) return { state: 'skipped', note: live }
  const { kind: _, first: __, every: ___, minutes, ...said } = input
  const given = { ...said, id: eventOf(run), minutes: minutes + GRACE_MINUTES, confirm: true }
  const { dispatch, warnings } = await say(services, { ...given, status: 'Exercise' }, callerOf(run))
  if (!dispatch) return { state: 'failed', note: warnings.join(' ') }
  return { state: 'running', subject: dispatch, ends: nowMs + minutes * 60_000 }
}

async function close(services: Services, run: DrillRun): Promise<void> {
  const { database } = services.installation
  const isAbandoned = run.state === 'starting'
  const subject = isAbandoned
    ? (await listDispatches(database, { events: [eventOf(run)], limit: 1 }))[0]?.id
    : run.subject
  const isUnsent = run.kind === 'silent' && (await silentAnswers(database, subject ?? '')).sent === null
  if (subject === undefined || isUnsent)
    return void (await settle(services, run, {
      state: 'failed',
      note: 'the publisher stopped before it went out',
    }))
  const results = JSON.stringify(await resultsOf(database, { ...run, subject }))
  // To give an all-clear twice sends one, so it comes first and a crash cannot lose it.
  const note = run.kind === 'drill' ? await giveAllClear(services, run, subject).catch(messageOf) : undefined
  await settle(services, run, {
    state: 'done',
    subject,
    results,
    note: note ? `no all-clear was given: ${note}` : null,
  })
}

/** Returns why it was held back. Beside a live warning, a drill's all-clear could be taken for the real one. */
async function giveAllClear(
  services: Services,
  run: DrillRun,
  dispatch: string,
): Promise<string | undefined> {
  const { database } = services.installation
  const own = await findDispatch(database, dispatch)
  // An operator who has updated or ended it has taken it over.
  if (own.state !== 'live') return undefined
  if (inForce([own]).length === 0) return 'no publisher was running at its end'
  const live = await liveWarning(database)
  if (!live) await retract(services, { dispatch, move: 'all-clear' }, callerOf(run))
  return live
}

async function liveWarning(database: Database): Promise<string | undefined> {
  const live = (await recentDispatches(database)).find(
    ({ status, state, withdraws }) => status === 'Actual' && state === 'live' && !withdraws,
  )
  return live && `the LIVE warning ${quoted(live.headline)} was in force`
}

/** Whatever did not go as planned is also in the log and the audit log. */
async function settle(
  { installation: { database }, warn }: Services,
  run: DrillRun,
  change: Change,
): Promise<void> {
  const { state, note } = change
  if (!(await updateRows(database, 'drill_runs', { id: run.id, state: run.state }, change)) || !note) return
  warn(`The drill ${quoted(run.drill)} is ${state}: ${note}`)
  await record(database, callerOf(run).name, `drill ${state}`, run.drill, { note })
}
