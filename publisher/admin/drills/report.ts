import type { DrillReport, DrillRun } from '../../api/index.ts'
import { type Database, findRow } from '../../store/index.ts'
import { type Result, resultsOf } from './results.ts'
import { noSuchDrill, runOf } from './schedule.ts'

export const REPORTED_RUNS = { usual: 12, most: 60 }

/** The latest runs of one drill or of all, by run and by organization. One that is still running counts as it stands. */
export async function reportDrills(
  database: Database,
  { drill, runs = REPORTED_RUNS.usual }: { drill?: string; runs?: number },
): Promise<DrillReport> {
  const latest = database.selectFrom('drill_runs').selectAll().orderBy('due', 'desc').limit(runs)
  const rows = await (drill === undefined ? latest : latest.where('drill', '=', drill)).execute()
  if (drill !== undefined && rows.length === 0 && !(await findRow(database, 'drills', { name: drill })))
    throw noSuchDrill(drill)
  const all: { run: DrillRun; results: Map<string, Result> }[] = []
  for (const row of rows) {
    const run = runOf(row)
    const results: Result[] =
      run.state === 'running' ? await resultsOf(database, run) : JSON.parse(row.results ?? '[]')
    all.push({ run, results: new Map(results.map((each) => [each.id, each])) })
  }
  const names = new Map(
    all.toReversed().flatMap(({ results }) => Array.from(results, ([id, { name }]) => [id, name])),
  )
  const organizations = Array.from(names, ([id, name]) => {
    const own = all.map(({ results }) => results.get(id))
    const tried = own.filter((each) => each !== undefined)
    // While a silent test runs, a client that has not answered yet is not dead.
    const deadIn = (kind: DrillRun['kind']) =>
      own.find(
        (each, at) =>
          each && all[at]?.run.kind === kind && (kind === 'drill' || all[at]?.run.state === 'done'),
      )?.dead ?? []
    return {
      id,
      name,
      tried: tried.length,
      ...totalsOf(tried),
      results: own.map((each) =>
        each
          ? {
              nobodyToReach: each.nobodyToReach,
              reachedMs: each.reachedMs,
              acknowledgedMs: each.acknowledgedMs,
            }
          : null,
      ),
      dead: [...deadIn('drill'), ...deadIn('silent')],
    }
  })
  return {
    runs: all.map(({ run, results }) => ({
      ...run,
      organizations: results.size,
      acknowledged: [...results.values()].filter(({ acknowledgedMs }) => acknowledgedMs !== undefined).length,
      ...totalsOf([...results.values()]),
    })),
    organizations: organizations.sort(
      (a, b) =>
        a.reached / a.tried - b.reached / b.tried ||
        b.dead.length - a.dead.length ||
        a.name.localeCompare(b.name, 'en'),
    ),
  }
}

function totalsOf(results: Result[]): { reached: number; medianMs?: number } {
  const times = results.flatMap(({ reachedMs }) => reachedMs ?? []).sort((a, b) => a - b)
  return { reached: times.length, medianMs: times[Math.ceil(times.length / 2) - 1] }
}
