import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { counted } from '../../core/text/plain.ts'
import { escapeXml } from '../../core/text/xml.ts'
import type { Result } from '../result.ts'
import { profileName, type Scenario } from '../scenario.ts'
import type { Run } from '../sweep.ts'
import { plotDelivery, plotLoad, type Series } from './plots.ts'
import { halfInterval, mean } from './statistics.ts'

const STYLE = `body{max-width:58rem;margin:2rem auto;padding:0 1rem;font:16px/1.5 system-ui,sans-serif}
h2{margin-top:3rem}table{border-collapse:collapse;font-variant-numeric:tabular-nums}
td,th{white-space:nowrap;padding:.25rem .7rem;text-align:right;border-bottom:1px solid #ddd}td:first-child,th:first-child{text-align:left}
figure{display:inline-grid;margin:0 1rem 1rem 0}canvas{border:1px solid #ddd}`

const COLUMNS: [heading: string, decimals: number, of: (result: Result) => number | null][] = [
  ['Delivered (%)', 2, ({ delivered, eligible }) => (eligible > 0 ? (100 * delivered) / eligible : null)],
  ['p50 (ms)', 0, (result) => result.p50_ms],
  ['p99 (ms)', 0, (result) => result.p99_ms],
  ['p99 / bound', 2, ({ p99_ms, bound_ms }) => p99_ms && p99_ms / bound_ms],
  ['Copies', 2, (result) => result.copies],
]

/** Runs that differ only in protocol and seed make one case. */
function casesOf(runs: Run[]): Series[] {
  const cases = Map.groupBy(runs, ({ scenario }) => JSON.stringify({ ...scenario, protocol: '', seed: 0 }))
  return [...cases.values()].map((same) => Map.groupBy(same, ({ scenario }) => basename(scenario.protocol)))
}

/** One page that needs nothing else. */
export function toHtml(runs: Run[]): string {
  return `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Tocsin simulation</title><style>${STYLE}</style>
<h1>Simulation of ${counted(runs.length, 'run')}</h1>
<p>Figures are means over seeds. The ± and the bands are 95% confidence intervals of those means.
${casesOf(runs).map(section).join('\n')}
<script type="module">${readFileSync(new URL('replay.js', import.meta.url), 'utf8')}</script>`
}

function section(series: Series): string {
  const firsts = [...series].flatMap(([protocol, [run]]) => (run ? { protocol, run } : []))
  const rows = [...series].map(([protocol, runs]) => {
    const cells = COLUMNS.map(
      ([, decimals, of]) =>
        `<td>${estimate(
          runs.map(({ result }) => of(result)),
          decimals,
        )}`,
    )
    return `<tr><td>${escapeXml(protocol)}<td>${runs.length}${cells.join('')}`
  })
  return `<h2>${firsts[0] && escapeXml(titleOf(firsts[0].run.scenario))}</h2>
<table><tr><th>Protocol<th>Seeds${COLUMNS.map(([heading]) => `<th>${heading}`).join('')}${rows.join('')}</table>
<h3>Delivery</h3>${plotDelivery(series)}
<h3>Load by bandwidth class (up/down)</h3>${plotLoad(series)}
<h3>Replay of the first seed</h3><p>Blue peers have the payload. The black square is the publisher.</p>
${replays(firsts)}`
}

function estimate(values: (number | null)[], decimals: number): string {
  const known = values.filter((value) => value !== null)
  if (known.length < values.length) return 'not reached'
  const half = halfInterval(known)
  return `${mean(known).toFixed(decimals)}${half ? ` ± ${half.toFixed(decimals)}` : ''}`
}

function titleOf({
  peers,
  bytes,
  profile,
  tcp,
  protocol: _,
  seed: __,
  limitMs: ___,
  ...faults
}: Scenario): string {
  const present = Object.entries(faults).filter(
    ([, value]) => value !== 0 && value !== undefined && String(value) !== '',
  )
  const named = present.map(([name, value]) => `${name} ${JSON.stringify(value)}`)
  return [
    `${counted(bytes, 'byte')} to ${counted(peers, 'peer')}`,
    profileName(profile),
    `${tcp} TCP`,
    ...named,
  ].join(', ')
}

/** All on one clock, and opened at the moment when the quickest is done. */
function replays(firsts: { protocol: string; run: Run }[]): string {
  const endsMs = firsts.map(({ run }) =>
    Math.ceil(run.result.peers.reduce((latest, peer) => Math.max(latest, peer[3] ?? 0), 1)),
  )
  const [openMs, endMs] = [Math.min(...endsMs), Math.max(...endsMs)]
  return firsts.map(({ protocol, run }) => replay(protocol, run.result, openMs, endMs)).join('')
}

function replay(protocol: string, { peers, publisher }: Result, openMs: number, endMs: number): string {
  return `<figure data-replay="${escapeXml(JSON.stringify({ peers, publisher }))}"><figcaption>${escapeXml(protocol)}</figcaption>
<canvas width="240" height="240"></canvas><output></output>
<input type="range" aria-label="Time" max="${endMs}" step="any" value="${openMs}"><button>Play</button></figure>`
}
