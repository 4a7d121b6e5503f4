import { parseOrRefuse, Refusal } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import { drillInput } from '../../api/drills.ts'
import type { Drill, DrillInput, DrillRun } from '../../api/index.ts'
import { groupName } from '../../api/say.ts'
import { readCatalog } from '../../catalog/entries.ts'
import { findPrepared, withPrepared } from '../../catalog/prepared.ts'
import { resolvePicks } from '../../directory/groups.ts'
import { type Database, deleteRows, readSettings, record, type Tables, upsert } from '../../store/index.ts'
import { instantOf, nextRun } from './calendar.ts'

const MAX_DRILLS = 100

declare module '../../store/tables.ts' {
  interface Tables {
    /** `definition` is a `DrillInput` as JSON. `due` is in wall-clock time, and null when no run is left. */
    drills: { name: string; definition: string; due: number | null }
    drill_runs: Pick<DrillRun, 'id' | 'drill' | 'kind' | 'due' | 'state'> & {
      /** When it is closed, and its results are kept. */
      ends: number
      subject: string | null
      note: string | null
      /** JSON. It outlasts the dispatch, which is pruned. */
      results: string | null
    }
  }
}

export const RUN_COLUMNS = ['id', 'drill', 'kind', 'due', 'state', 'subject', 'note'] as const

export function runOf(row: Pick<Tables['drill_runs'], (typeof RUN_COLUMNS)[number]>): DrillRun {
  const { id, drill, kind, due, state, subject, note } = row
  return { id, drill, kind, due, state, subject: subject ?? undefined, note: note ?? undefined }
}

function drillOf({ name, definition, due }: Tables['drills'], timeZone: string): Drill {
  const next = due === null ? undefined : instantOf(due, timeZone)
  return { name, ...(JSON.parse(definition) as DrillInput), timeZone, next }
}

export async function listDrills(database: Database): Promise<Drill[]> {
  const { timeZone } = await readSettings(database)
  const rows = await database.selectFrom('drills').selectAll().orderBy('name').execute()
  const runs = await database.selectFrom('drill_runs').select(RUN_COLUMNS).orderBy('due').execute()
  const latest = new Map(runs.map((run) => [run.drill, runOf(run)]))
  return rows.map((row) => ({ ...drillOf(row, timeZone), last: latest.get(row.name) }))
}

/** Schedules a drill or a silent test, or replaces the one of that name. `given` is checked against `drillInput`. */
export async function saveDrill(
  database: Database,
  givenName: string,
  given: unknown,
  by: string,
): Promise<Drill> {
  const name = parseOrRefuse(groupName, givenName, "the drill's name")
  const input = parseOrRefuse(drillInput, given, `drill ${name}`)
  if (input.kind === 'drill') {
    await resolvePicks(database, input)
    if (input.prepared) findPrepared(withPrepared((await readCatalog(database)).templates), input.prepared)
  }
  const { timeZone } = await readSettings(database)
  const due = nextRun(input, Date.now(), timeZone)
  if (due === null)
    throw new Refusal(`drill ${name}: ${input.first} has passed in ${timeZone}. Give a later time.`)
  const row = { name, definition: JSON.stringify(input), due }
  await database.transaction().execute(async (transaction) => {
    const others = await transaction.selectFrom('drills').select('name').where('name', '!=', name).execute()
    if (others.length >= MAX_DRILLS)
      throw new Refusal(`there are ${MAX_DRILLS} drills already. Remove one.`, 'conflict')
    await upsert(transaction, 'drills', ['name'], [row])
    await record(transaction, by, 'schedule drill', name, {
      kind: input.kind,
      first: input.first,
      every: input.every,
    })
  })
  return drillOf(row, timeZone)
}

/** Its past runs stay in the report. */
export function removeDrill(database: Database, name: string, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    if (!(await deleteRows(transaction, 'drills', { name }))) throw noSuchDrill(name)
    await record(transaction, by, 'remove drill', name)
  })
}

export function noSuchDrill(name: string): Refusal {
  return new Refusal(`there is no drill ${quoted(name)}. See "tocsin drill list".`, 'missing')
}
