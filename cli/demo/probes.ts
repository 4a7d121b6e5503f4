// Puts one person inside each polygon of an alert and one just outside. It shares no code with the planner.
import type { Position } from '../../core/geo/position.ts'

/** About ten metres. */
const STEP_DEGREES = 0.0001

export interface Probe {
  home: Position
  /** False for the one outside, unless another of the alert's shapes covers them. */
  atRisk: boolean
}

function numbersIn(text: string): number[] {
  return (text.match(/-?\d+(\.\d+)?(e-?\d+)?/gi) ?? []).map(Number)
}

/** Longitudes never jump, so that a ring may cross the antimeridian. */
function ringsIn(xml: string, pattern: RegExp): Position[][] {
  const rings = Array.from(xml.matchAll(pattern), ([, text = '']) => {
    const numbers = numbersIn(text)
    const first = numbers[1] ?? 0
    return numbers.flatMap((y, at): Position[] => {
      const x = numbers[at + 1] ?? 0
      return at % 2 === 0 ? [[x - 360 * Math.round((x - first) / 360), y]] : []
    })
  })
  return [...new Map(rings.map((ring) => [String(ring), ring])).values()].filter(
    (ring) => new Set(ring.map(String)).size >= 3,
  )
}

/** Where a ring meets a parallel, from west to east. */
function crossings(ring: Position[], y: number): number[] {
  return ring
    .flatMap(([x1, y1], at) => {
      const [x0, y0] = ring.at(at - 1) as Position
      return y0 < y !== y1 < y ? [x0 + ((y - y0) / (y1 - y0)) * (x1 - x0)] : []
    })
    .sort((a, b) => a - b)
}

function holds(ring: Position[], [x, y]: Position): boolean {
  const all = crossings(ring, y)
  return [x - 360, x, x + 360].some((each) => all.filter((crossing) => crossing < each).length % 2 === 1)
}

export function probesFor(xml: string): Probe[] {
  const text = xml.replace(/<!--.*?-->/gs, '')
  const rings = ringsIn(text, /<(?:\w+:)?polygon[^>/]*>([^<]*)</g)
  const holes = ringsIn(text, /EXCLUDE_POLYGON<[^<]*<[^>]*>([^<]*)</g)
  const circles = Array.from(text.matchAll(/<(?:\w+:)?circle[^>/]*>([^<]*)</g), ([, each = '']) =>
    numbersIn(each),
  )
  const inCircle = ([x, y]: Position): boolean =>
    circles.some(
      ([cy = 0, cx = 0, km = 0]) =>
        111.195 * Math.hypot((x - cx) * Math.cos((y * Math.PI) / 180), y - cy) <= km,
    )
  const probe = (x: number, y: number): Probe => {
    const home: Position = [x - 360 * Math.round(x / 360), y]
    const inRing = rings.some((ring) => holds(ring, home)) && !holes.some((hole) => holds(hole, home))
    return { home, atRisk: inRing || inCircle(home) }
  }
  return rings.flatMap((ring) => {
    const heights = ring.map(([, y]) => y).sort((a, b) => a - b)
    // An odd fraction of its height, so that the parallel meets no corner.
    const y = (heights[0] ?? 0) * 0.4871 + (heights.at(-1) ?? 0) * 0.5129
    const [west = 0, east = 0] = crossings(ring, y)
    return [probe((west + east) / 2, y), probe(west - STEP_DEGREES, y)]
  })
}
