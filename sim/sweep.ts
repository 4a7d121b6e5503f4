import { appendFileSync, existsSync, readFileSync } from 'node:fs'
import { Refusal } from '../core/refusal.ts'
import { parseJson } from '../core/text/json.ts'
import type { Result } from './result.ts'
import { parseScenario, type Scenario } from './scenario.ts'
import { simulate } from './simulate.ts'

const MAX_RUNS = 100_000

/** One line of a results file. */
export interface Run {
  version: 1
  scenario: Scenario
  result: Result
}

/** Every combination of the values that are lists. Each is checked before any is run. */
export function expand(grid: Record<string, unknown>, place: string): Scenario[] {
  let combinations: Record<string, unknown>[] = [{}]
  for (const [name, given] of Object.entries(grid)) {
    // One scenario's partitions are a list already, so a choice of them is a list of lists.
    const isChoice = Array.isArray(given) && (name !== 'partitions' || Array.isArray(given[0]))
    const values: unknown[] = isChoice ? given : [given]
    if (values.length === 0) throw new Refusal(`${place}: "${name}": the list is empty`)
    if (combinations.length * values.length > MAX_RUNS)
      throw new Refusal(`${place}: makes more than ${MAX_RUNS} runs`)
    combinations = combinations.flatMap((partial) => values.map((value) => ({ ...partial, [name]: value })))
  }
  const scenarios = combinations.map((each) => parseScenario(each, place))
  return [...new Map(scenarios.map((each) => [JSON.stringify(each), each])).values()]
}

/** A line that a crash cut short is passed over, so that its run is made again. */
export function readRuns(text: string, place: string): Run[] {
  return text.split('\n').flatMap((line, at) => {
    if (line.trim() === '' || (line.startsWith('{"version":1,') && !line.trimEnd().endsWith(']}}'))) return []
    const where = `${place} line ${at + 1}`
    const run = parseJson(line, where) as Partial<Run> | null
    if (run?.version !== 1 || !Array.isArray(run.result?.peers))
      throw new Refusal(`${where}: is not a result of "tocsin sim sweep"`)
    return { version: 1 as const, scenario: parseScenario(run.scenario, where), result: run.result }
  })
}

export interface SweepOptions {
  /** The results file. Runs that it holds already are not made again. */
  journal: string
  jobs: number
  onProgress(done: number, total: number): void
}

/** Runs the scenarios on several threads. Returns the runs in the order of the scenarios. */
export async function sweep(
  scenarios: Scenario[],
  { journal, jobs, onProgress }: SweepOptions,
): Promise<Run[]> {
  const before = existsSync(journal) ? readFileSync(journal, 'utf8') : ''
  const runs = new Map(readRuns(before, journal).map((run) => [JSON.stringify(run.scenario), run]))
  appendFileSync(journal, before === '' || before.endsWith('\n') ? '' : '\n')
  const waiting = scenarios.filter((scenario) => !runs.has(JSON.stringify(scenario))).reverse()
  let done = scenarios.length - waiting.length
  onProgress(done, scenarios.length)
  const failure = new AbortController()
  const work = async (): Promise<void> => {
    for (let scenario = waiting.pop(); scenario; scenario = waiting.pop()) {
      const run: Run = { version: 1, scenario, result: await simulate(scenario, failure) }
      appendFileSync(journal, `${JSON.stringify(run)}\n`)
      runs.set(JSON.stringify(scenario), run)
      onProgress(++done, scenarios.length)
    }
  }
  await Promise.all(Array.from({ length: jobs }, work)).finally(() => failure.abort())
  return scenarios.flatMap((scenario) => runs.get(JSON.stringify(scenario)) ?? [])
}
