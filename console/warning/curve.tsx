import type { DispatchView } from '../../publisher/api/index.ts'
import { Empty } from '../parts/page.tsx'
import { figure, span } from '../words.ts'
import { deliveredAt } from './progress.ts'

const [LEFT, RIGHT, TOP, BOTTOM] = [52, 440, 12, 150]
const TICKS = [
  ['0', 0],
  ['1 s', 1000],
  ['10 s', 10_000],
  ['1 min', 60_000],
  ['10 min', 600_000],
  ['1 h', 3_600_000],
  ['1 day', 86_400_000],
] as const

/** Time is stretched at its start, since delivery takes milliseconds and people take minutes. */
const stretched = (ms: number) => Math.log1p(Math.max(0, ms) / 200)

export function Curve({ dispatch: { sent, organizations } }: { dispatch: DispatchView }) {
  const after = (times: (number | undefined)[]) =>
    times.flatMap((ms) => (ms ? ms - sent : [])).sort((a, b) => a - b)
  const lines = [
    { label: 'Delivered', stroke: '#1b5fa8', dashes: '6 4', times: after(organizations.map(deliveredAt)) },
    {
      label: 'Acknowledged',
      stroke: '#19703f',
      times: after(organizations.map(({ acknowledged }) => acknowledged)),
    },
  ]
  const lastMs = Math.max(...lines.map(({ times }) => times.at(-1) ?? -Infinity))
  if (lastMs === -Infinity) return <Empty>No receipt has come yet.</Empty>
  const endMs = Math.max(60_000, lastMs * 1.3)
  const x = (ms: number) => Math.round(LEFT + ((RIGHT - LEFT) * stretched(ms)) / stretched(endMs))
  const y = (count: number) => BOTTOM - ((BOTTOM - TOP) * count) / organizations.length
  const steps = (times: number[]) =>
    Array.from(new Map(times.map((ms, at) => [x(ms), y(at + 1)])), ([h, v]) => `H${h}V${v}`).join('')
  const said = lines.map(
    ({ label, times }) => `${label}: ${times.length}, the latest after ${span(times.at(-1) ?? 0)}`,
  )
  return (
    <figure className="curve">
      <svg viewBox="0 0 460 176" role="img" aria-label={`Delivery curve. ${said.join('. ')}`}>
        {[0, organizations.length].map((count) => (
          <g key={count}>
            <path d={`M${LEFT} ${y(count)}H${RIGHT}`} stroke="#d9dfe4" />
            <text x={LEFT - 8} y={y(count) + 4} textAnchor="end">
              {figure(count)}
            </text>
          </g>
        ))}
        {TICKS.filter(([, ms]) => ms <= endMs).map(([label, ms]) => (
          <text key={label} x={x(ms)} y={BOTTOM + 20} textAnchor="middle">
            {label}
          </text>
        ))}
        {lines.map(({ label, stroke, dashes, times }) => (
          <path
            key={label}
            d={`M${LEFT} ${BOTTOM}${steps(times)}H${RIGHT}`}
            fill="none"
            stroke={stroke}
            strokeWidth="2.5"
            strokeDasharray={dashes}
          />
        ))}
      </svg>
      <figcaption>
        {lines.map(({ label, stroke, dashes }) => (
          <span key={label}>
            <svg className="key" viewBox="0 0 30 10" aria-hidden="true">
              <path d="M0 5H30" stroke={stroke} strokeWidth="3" strokeDasharray={dashes} />
            </svg>{' '}
            {label}
          </span>
        ))}
      </figcaption>
    </figure>
  )
}
