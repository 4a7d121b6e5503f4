import * as Plot from '@observablehq/plot'
import { parseHTML } from 'linkedom'
import type { Run } from '../sweep.ts'
import { halfInterval, mean } from './statistics.ts'

const CURVE_POINTS = 100
/** The marks of a logarithmic axis: 1, 2, 5, 10 and so on. */
const ROUND_MS = Array.from({ length: 8 }, (_, power) => [1, 2, 5].map((each) => each * 10 ** power)).flat()

/** The runs of one case, by protocol. */
export type Series = Map<string, Run[]>

function draw(options: Plot.PlotOptions): string {
  const { document } = parseHTML('<html></html>')
  const svg = Plot.plot({
    document,
    width: 760,
    style: { fontSize: '13px', background: 'white' },
    ...options,
  })
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg')
  return svg.outerHTML
}

/** For each share of the peers, the mean time by which they had it, with its confidence interval over seeds. */
function curveOf(
  protocol: string,
  runs: Run[],
): { protocol: string; share: number; ms: number; low: number; high: number }[] {
  const sorted = runs.map(({ result }) =>
    result.peers.map((peer) => peer[3] ?? Infinity).sort((a, b) => a - b),
  )
  return Array.from({ length: CURVE_POINTS }, (_, step) => (step + 1) / CURVE_POINTS).flatMap((share) => {
    const times = sorted.map((each) => each[Math.ceil(each.length * share - 1e-9) - 1] ?? Infinity)
    const [ms, half = 0] = [mean(times), halfInterval(times)]
    return Number.isFinite(ms)
      ? { protocol, share: share * 100, ms, low: Math.max(ms / 2, ms - half), high: ms + half }
      : []
  })
}

export function plotDelivery(series: Series): string {
  const points = [...series].flatMap(([protocol, runs]) => curveOf(protocol, runs))
  const boundMs = mean([...series.values()].flat().map(({ result }) => result.bound_ms))
  const protocols = [...series.keys()]
  // Each name stands at a height of its own, so that close curves keep theirs readable.
  const labels = protocols.flatMap(
    (protocol, at) =>
      points.findLast(
        (each) => each.protocol === protocol && each.share <= 85 - (70 * at) / protocols.length,
      ) ?? [],
  )
  const times = [boundMs, ...points.flatMap(({ low, high }) => [low, high])]
  const ticks = ROUND_MS.filter((ms) => ms >= Math.min(...times) && ms <= Math.max(...times))
  return draw({
    height: 380,
    marginRight: 110,
    marginBottom: 45,
    marginTop: 36,
    x: {
      type: 'log',
      label: 'Time since release (ms)',
      ticks: ticks.length > 1 ? ticks : 5,
      tickFormat: (ms) => ms.toLocaleString('en'),
      grid: true,
    },
    y: { domain: [0, 100], label: 'Peers that have the whole payload (%)', grid: true },
    color: { domain: protocols },
    marks: [
      Plot.ruleY(points, {
        y: 'share',
        x1: 'low',
        x2: 'high',
        stroke: 'protocol',
        strokeOpacity: 0.2,
        strokeWidth: 3,
      }),
      Plot.line(points, { x: 'ms', y: 'share', stroke: 'protocol', strokeWidth: 2 }),
      Plot.ruleX([boundMs], { strokeDasharray: '4 4' }),
      Plot.text([boundMs], { x: boundMs, y: 4, text: () => 'bound', dx: 6, textAnchor: 'start' }),
      Plot.text(labels, {
        x: 'ms',
        y: 'share',
        text: 'protocol',
        dx: 8,
        textAnchor: 'start',
        fill: 'protocol',
        fontWeight: 'bold',
        stroke: 'white',
      }),
    ],
  })
}

export function plotLoad(series: Series): string {
  const bars = [...series].flatMap(([protocol, runs]) =>
    (runs[0]?.result.classes ?? []).slice(0, -1).map(({ name }, at) => {
      return { protocol, name, copies: mean(runs.map(({ result }) => result.classes[at]?.sent_copies ?? 0)) }
    }),
  )
  return draw({
    marginLeft: 150,
    marginRight: 130,
    marginBottom: 45,
    x: { label: 'Copies sent by each peer', grid: true },
    y: { label: null, domain: [...series.keys()] },
    fy: { label: null, domain: [...new Set(bars.map(({ name }) => name))] },
    color: { domain: [...series.keys()] },
    marks: [Plot.barX(bars, { x: 'copies', y: 'protocol', fy: 'name', fill: 'protocol' })],
  })
}
