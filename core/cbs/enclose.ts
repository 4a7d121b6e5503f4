// Takes corners out of a polygon by moves that only ever add area, the cheapest move first.

import {
  anticlockwise,
  convexHull,
  corner,
  cornerRemoval,
  cross,
  insideOf,
  type Point,
  type Ring,
  rectangleAround,
  ringsCross,
} from '../geo/plane.ts'

/** The search takes time by the square of the corners. A larger ring is thinned first. */
const MAX_SEARCHED_CORNERS = 4000
/** More than a corner moves in rounding: at most 4.8 m north to south and 9.6 m east to west. */
const MARGIN_KM = 0.012

interface Corner {
  point: Point
  previous: Corner
  next: Corner
  cost: number
  apex?: Point
}

/** A ring of at most `most` corners (four or more) that holds all the rings, with a margin. */
export function enclose(rings: Ring[], most: number, extraKm: number): Ring {
  const marginKm = MARGIN_KM + extraKm
  const hull = convexHull(rings.flat())
  for (const ring of rings.length === 1 ? [...rings, hull] : [hull]) {
    const { thin, slackKm } = thinned(anticlockwise(ring))
    const result = grow(reduce(thin, most), marginKm + slackKm)
    if (holds(result, ring, most)) return result
  }
  return rectangleAround(rings.flat(), marginKm)
}

/** Few enough corners to search. The ring strays from them by at most `slackKm`. */
function thinned(ring: Ring): { thin: Ring; slackKm: number } {
  if (ring.length <= MAX_SEARCHED_CORNERS) return { thin: ring, slackKm: 0 }
  const apart = (a: Point, b: Point): number => Math.hypot(a[0] - b[0], a[1] - b[1])
  const slackKm =
    ring.reduce((sum, point, at) => sum + apart(point, corner(ring, at + 1)), 0) / MAX_SEARCHED_CORNERS
  const thin = ring.slice(0, 1)
  for (const point of ring) if (apart(point, corner(thin, -1)) > slackKm) thin.push(point)
  return { thin, slackKm }
}

function holds(outer: Ring, inner: Ring, most: number): boolean {
  if (outer.length < 3 || outer.length > most || !outer.flat().every(Number.isFinite)) return false
  return !ringsCross(outer, outer) && !ringsCross(outer, inner) && inner.every(insideOf(outer))
}

function price(each: Corner): void {
  const { cost, apex } = cornerRemoval(each.previous.point, each.point, each.next.point, each.next.next.point)
  each.cost = cost
  each.apex = apex
}

function blocked({ previous, point, next, apex }: Corner, corners: Corner[]): boolean {
  const hits = (from: Point, to: Point): boolean =>
    corners.some((each) => cross(from, to, each.point, each.next.point))
  return apex ? hits(point, apex) || hits(apex, next.point) : hits(previous.point, next.point)
}

/** For an anticlockwise ring. It may stop short of `most`, when every move is blocked. */
function reduce(ring: Ring, most: number): Ring {
  const corners = ring.map((point) => ({ point }) as Corner)
  for (const [at, each] of corners.entries())
    Object.assign(each, { previous: corner(corners, at - 1), next: corner(corners, at + 1) })
  for (let countWhenPriced = Infinity; corners.length > most; ) {
    const best = corners.reduce((least, each) => (each.cost < least.cost ? each : least))
    if (!(best.cost < Infinity)) {
      if (countWhenPriced === corners.length) break
      countWhenPriced = corners.length
      corners.forEach(price)
    } else if (blocked(best, corners)) best.cost = Infinity
    else {
      const { previous, next, apex } = best
      if (apex) next.point = apex
      previous.next = next
      next.previous = previous
      corners.splice(corners.indexOf(best), 1)
      for (const each of [previous.previous, previous, next, next.next]) price(each)
    }
  }
  return corners.map(({ point }) => point)
}

/** Moves every edge of an anticlockwise ring outward by the margin. */
function grow(ring: Ring, marginKm: number): Ring {
  const normal = (from: Point, to: Point): Point => {
    const length = Math.hypot(to[0] - from[0], to[1] - from[1])
    return [(to[1] - from[1]) / length, (from[0] - to[0]) / length]
  }
  return ring.map((point, at) => {
    const [before, after] = [normal(corner(ring, at - 1), point), normal(point, corner(ring, at + 1))]
    const reach = marginKm / (1 + before[0] * after[0] + before[1] * after[1])
    return [point[0] + reach * (before[0] + after[0]), point[1] + reach * (before[1] + after[1])]
  })
}
