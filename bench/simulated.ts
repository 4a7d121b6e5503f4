// Plays the simulated cases of docs/performance.md and prints the median of each figure over seeds.
import { mkdirSync, writeFileSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { plotDelivery } from '../sim/report/plots.ts'
import { median } from '../sim/report/statistics.ts'
import { parseScenario, type ScenarioInput } from '../sim/scenario.ts'
import { type Run, sweep } from '../sim/sweep.ts'

const { values } = parseArgs({
  options: {
    out: { type: 'string', default: 'results' },
    only: { type: 'string', default: '' },
    seeds: { type: 'string', default: '5' },
    jobs: { type: 'string', default: String(availableParallelism()) },
  },
})

type Case = Partial<ScenarioInput>

const BROADBAND: Case = { bytes: 1_000_000 }
const DEGRADED: Case = { bytes: 200_000, profile: 'degraded' }
const ALL = ['tocsin', 'crew', 'direct', 'gossipsub-chunked', 'gossipsub']
const GOSSIP = ['gossipsub', 'gossipsub-chunked']
const PLOTTED = 'lossy-degraded'

const CASES: [name: string, scenario: Case, protocols?: string[]][] = [
  ['ideal-broadband', { ...BROADBAND, tcp: 'ideal' }, ['tocsin', ...GOSSIP]],
  ['ideal-degraded', { ...DEGRADED, tcp: 'ideal' }, ['tocsin', ...GOSSIP]],
  ['lossy-broadband', { ...BROADBAND, loss: 0.01 }, ALL],
  ['lossy-degraded', { ...DEGRADED, loss: 0.01 }, ALL],
  ['notice', { bytes: 2000 }, ['tocsin', 'gossipsub']],
  ['notice-beside-bulk', { bytes: 2000, background: { bytes: 10_000_000, leadMs: 1000 } }],
  ['honest', {}],
  ['liars', { liars: 0.2 }],
  ['nat', { nat: 0.8 }],
  ['star', { nat: 1, peers: 2000 }],
  ['star-notice', { nat: 1, peers: 5000, bytes: 2000 }],
  ['relays', { nat: 1, peers: 1500, relays: 3 }],
  ['sites', { nat: 1, sites: 40 }],
  ['punch-all', { nat: 1, punch: 1 }],
  ['punch-all-publisher-dead', { nat: 1, punch: 1, publisherDiesMs: 1000 }],
  ['punch-most', { nat: 1, punch: 0.7 }],
  ['faults', { loss: 0.05, crash: 0.3, churn: 0.01 }],
  ['ten-thousand', { peers: 10_000 }],
]

mkdirSync(values.out, { recursive: true })
const options = { journal: join(values.out, 'runs.jsonl'), jobs: Number(values.jobs), onProgress: () => {} }

for (const [name, scenario, protocols = ['tocsin']] of CASES) {
  const series = new Map<string, Run[]>()
  for (const protocol of protocols.filter((each) => new RegExp(values.only).test(`${name} ${each}`))) {
    const seeds = Array.from({ length: Number(values.seeds) }, (_, at) => at + 1)
    const runs = await sweep(
      seeds.map((seed) => parseScenario({ peers: 1000, bytes: 200_000, ...scenario, protocol, seed })),
      options,
    )
    series.set(protocol, runs)
    const results = runs.map((run) => run.result)
    const of = (figure: (result: Run['result']) => number): number => median(results.map(figure))
    const figures = [
      `p50 ${of(({ p50_ms }) => p50_ms ?? Infinity).toFixed(0)} ms`,
      `p99 ${of(({ p99_ms }) => p99_ms ?? Infinity).toFixed(0)} ms`,
      `${of(({ p99_ms, bound_ms }) => (p99_ms ?? Infinity) / bound_ms).toFixed(2)}× the bound`,
      `${of(({ copies }) => copies).toFixed(2)} copies`,
      `the slowest seed's p99 ${Math.max(...results.map(({ p99_ms }) => p99_ms ?? Infinity)).toFixed(0)} ms`,
      `${of(({ classes }) => classes.at(-1)?.sent_copies ?? 0).toFixed(0)} from the publisher`,
      `all delivered in ${results.filter(({ delivered, eligible }) => delivered === eligible).length} of ${runs.length} seeds`,
    ]
    console.log(`${name} ${protocol}: ${figures.join(', ')}`)
  }
  if (name === PLOTTED && series.size === ALL.length)
    writeFileSync(join(values.out, 'delivery.svg'), plotDelivery(series))
}
