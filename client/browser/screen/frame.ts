import { KM_PER_DEGREE, longitudeNear, type Position } from '../../../core/geo/position.ts'
import type { HazardMap } from '../../../core/wire/bundle.ts'

export const [WIDTH, HEIGHT] = [440, 380]
const MARGIN = 42
/** A number and its arrow fit between this and the edge. */
const EDGE_MARGIN = 32
/** Any closer, and the reader's own mark hides the leak. */
const MIN_LEAK_PIXELS = 40
const WHOLE_VIEW = { minSpanKm: 2, room: 1 }
/** Wide enough to show which way the plume leaves the circle. */
const LEAK_VIEW = { minSpanKm: 0.3, room: 1.5 }

export type Point = { x: number; y: number }

export interface Frame {
  at(position: Position): Point
  pixelsPerKm: number
}

/** What the map shows: the site and the listed places, or for someone next to a spill the way out of it. */
export function frameFor(map: HazardMap, site: Position | undefined, listed: Position[]): Frame | undefined {
  const leak = map.isEarthquake ? undefined : map.regions.find(({ level }) => level === 'red')?.rings.flat()
  const others =
    listed.length > 0 ? [...listed, ...(leak ?? [])] : map.regions.flatMap(({ rings }) => rings.flat())
  if (!others[0]) return undefined
  const whole = frameAround(others, site ?? others[0], WHOLE_VIEW)
  if (!leak || !site || !map.epicenter) return whole
  const [reader, origin] = [whole.at(site), whole.at(map.epicenter)]
  const isCrowded = Math.hypot(reader.x - origin.x, reader.y - origin.y) < MIN_LEAK_PIXELS
  return isCrowded ? frameAround(leak, site, LEAK_VIEW) : whole
}

function frameAround(positions: Position[], origin: Position, { minSpanKm, room }: typeof WHOLE_VIEW): Frame {
  const toKm = ([longitude, latitude]: Position): Point => ({
    x:
      (longitudeNear(longitude, origin[0]) - origin[0]) *
      KM_PER_DEGREE *
      Math.cos((origin[1] * Math.PI) / 180),
    y: (origin[1] - latitude) * KM_PER_DEGREE,
  })
  const points = positions.map(toKm)
  const extent = (axis: keyof Point): { middle: number; span: number } => {
    const low = points.reduce((least, point) => Math.min(least, point[axis]), 0)
    const high = points.reduce((most, point) => Math.max(most, point[axis]), 0)
    return { middle: (low + high) / 2, span: Math.max(minSpanKm, room * (high - low)) }
  }
  const [across, down] = [extent('x'), extent('y')]
  const pixelsPerKm = Math.min((WIDTH - 2 * MARGIN) / across.span, (HEIGHT - 2 * MARGIN) / down.span)
  const at = (position: Position): Point => {
    const { x, y } = toKm(position)
    return {
      x: WIDTH / 2 + (x - across.middle) * pixelsPerKm,
      y: HEIGHT / 2 + (y - down.middle) * pixelsPerKm,
    }
  }
  return { at, pixelsPerKm }
}

export function isInSight({ x, y }: Point, inset = 0): boolean {
  return x > inset && x < WIDTH - inset && y > inset && y < HEIGHT - inset
}

/** Where the line to a place out of sight nears the edge. */
export function edgeTowards(site: Point, place: Point): Point {
  const shareOn = (axis: keyof Point, size: number): number => {
    const bounded = Math.max(EDGE_MARGIN, Math.min(size - EDGE_MARGIN, place[axis]))
    return bounded === place[axis] ? 1 : (bounded - site[axis]) / (place[axis] - site[axis])
  }
  const share = Math.min(shareOn('x', WIDTH), shareOn('y', HEIGHT))
  return { x: site.x + share * (place.x - site.x), y: site.y + share * (place.y - site.y) }
}
