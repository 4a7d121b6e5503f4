import { mkdirSync, writeFileSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import type { Command } from 'commander'
import { Refusal } from '../../core/refusal.ts'
import { decodeText } from '../../core/text/decode.ts'
import { counted } from '../../core/text/plain.ts'
import { toCsv } from '../../sim/report/csv.ts'
import type { Result } from '../../sim/result.ts'
import { simulate } from '../../sim/simulate.ts'
import { expand, type Run, readRuns, sweep } from '../../sim/sweep.ts'
import { readInput } from '../files.ts'
import { examples, type JsonOptions, jsonOption, parsed } from '../options.ts'
import { report, table, warn } from '../output.ts'
import { type ParameterOptions, readGrid, takesParameters } from '../sim/parameters.ts'

const BAR_WIDTH = 30

type Options = JsonOptions & ParameterOptions

export function define(command: Command): void {
  takesParameters(command.command('run'))
    .description('Play one scenario.')
    .option('--report <file>', 'also write an HTML report')
    .addOption(jsonOption())
    .addHelpText('after', examples('tocsin sim run --peers 1000 --bytes 200000 --loss 0.01'))
    .action(run)

  takesParameters(command.command('sweep'))
    .description('Play every combination of the values given as a,b,c or 1..5. Run it again to resume.')
    .requiredOption('--out <dir>', 'the folder for results and report')
    .option('--jobs <n>', 'runs at once (default: one for each core)', parsed(parseJobs))
    .option('--shard <i/n>', 'play only the i-th of n shares, counting from 1', parsed(parseShard))
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'tocsin sim sweep --peers 300 --bytes 200000 --protocol tocsin,crew --seed 1..5 --out results',
      ),
    )
    .action(runSweep)

  command
    .command('report <results...>')
    .description('Join the .jsonl files of several sweeps or shards into one CSV, JSON and HTML report.')
    .requiredOption('--out <dir>', 'the folder to write to')
    .addOption(jsonOption())
    .action(async (files: string[], options: JsonOptions & { out: string }) => {
      const texts = await Promise.all(
        files.map(async (file) => readRuns(decodeText((await readInput(file)).data, file).text, file)),
      )
      const runs = new Map(texts.flat().map((each) => [JSON.stringify(each.scenario), each]))
      await writeResults([...runs.values()], '', options)
    })
}

async function run(file: string | undefined, options: Options & { report?: string }): Promise<void> {
  const place = file ?? 'sim run'
  const [scenario, ...more] = expand(await readGrid(file, options), place)
  if (!scenario || more.length > 0)
    throw new Refusal(`${place}: has a choice of values. Use "tocsin sim sweep".`)
  if (scenario.nat === 0 && (scenario.sites || scenario.punch))
    warn('--sites and --punch do nothing without --nat.')
  const result = await simulate(scenario)
  const { peers: _, publisher: __, ...figures } = result
  report(options, figures, resultText(result))
  if (options.report) writeFileSync(options.report, await html([{ version: 1, scenario, result }]))
}

async function runSweep(
  file: string | undefined,
  options: Options & { out: string; jobs?: number; shard?: [number, number] },
): Promise<void> {
  const { out, jobs = availableParallelism(), shard: [index, shards] = [1, 1] } = options
  const scenarios = expand(await readGrid(file, options), file ?? 'sim sweep').filter(
    (_, at) => at % shards === index - 1,
  )
  const suffix = shards > 1 ? `-${index}-of-${shards}` : ''
  mkdirSync(out, { recursive: true })
  const runs = await sweep(scenarios, {
    journal: join(out, `runs${suffix}.jsonl`),
    jobs,
    onProgress: showProgress,
  })
  await writeResults(runs, suffix, options)
}

async function html(runs: Run[]): Promise<string> {
  return (await import('../../sim/report/html.ts')).toHtml(runs)
}

async function writeResults(
  runs: Run[],
  suffix: string,
  options: JsonOptions & { out: string },
): Promise<void> {
  const contents = { csv: toCsv(runs), json: JSON.stringify(runs), html: await html(runs) }
  mkdirSync(options.out, { recursive: true })
  const files = Object.entries(contents).map(([extension, content]) => {
    const path = join(options.out, `results${suffix}.${extension}`)
    writeFileSync(path, content)
    return path
  })
  report(options, { runs: runs.length, files }, `${counted(runs.length, 'run')} in ${files.join(', ')}`)
}

function showProgress(done: number, total: number): void {
  const bar = '#'.repeat(total === 0 ? BAR_WIDTH : (BAR_WIDTH * done) / total).padEnd(BAR_WIDTH, '.')
  if (process.stderr.isTTY) process.stderr.write(`\r[${bar}] ${done}/${total}${done === total ? '\n' : ''}`)
  else warn(`[${bar}] ${done}/${total}`)
}

function resultText({
  eligible,
  delivered,
  p50_ms,
  p99_ms,
  last_ms,
  bound_ms,
  copies,
  late,
}: Result): string[] {
  const time = (ms: number | null): string => (ms === null ? 'not reached' : `${Math.round(ms)} ms`)
  return table([
    ['Delivered', `${delivered} of ${counted(eligible, 'eligible peer')}`],
    ['Half of them by', time(p50_ms)],
    ['99% by', time(p99_ms)],
    ['All by', time(last_ms)],
    ['Bound', time(bound_ms)],
    ['Copies a peer', copies.toFixed(2)],
    ...(late.joined > 0
      ? [['Late joiners', `${late.delivered} of ${late.joined} had it when the run ended`]]
      : []),
  ])
}

function parseJobs(text: string): number {
  if (!/^[1-9]\d{0,2}$/.test(text)) throw new Refusal('It must be from 1 to 999.')
  return Number(text)
}

function parseShard(text: string): [number, number] {
  const [index = 0, shards = 0] = /^\d+\/\d+$/.test(text) ? text.split('/').map(Number) : []
  if (index < 1 || index > shards)
    throw new Refusal('Write it like 3/8, with the first from 1 to the second.')
  return [index, shards]
}
