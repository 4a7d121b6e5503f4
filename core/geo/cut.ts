import { difference } from '@turf/difference'
import { boxOf, rectangleAround, signedArea } from './plane.ts'
import type { Position } from './position.ts'
import { comesNear, liesWithin, marginOf, outlineNear, outlineOf, type Shape } from './shape.ts'

/** Clipping works in exact arithmetic, and more points than this would hold up a warning. */
const MAX_POINTS = 1000
/** What is left along a shared edge, as a share of the whole. */
const SLIVER = 1e-6
const MAX_HOLES = 8

type Rings = Position[][]

/** What the others leave of a shape, in pieces with no holes. One that is too intricate to cut stays whole, or goes whole. */
export function without(shape: Shape, others: Shape[]): Shape[] {
  const text = JSON.stringify(shape)
  if (others.some((other) => JSON.stringify(other) === text)) return []
  const near = others.filter((other) => comesNear(shape, other, 0))
  if (near.length === 0) return [shape]
  const left = ringsLeft(shape, near)
  if (!left) return liesWithin(shape, near) ? [] : [shape]
  if (areaOf(left) > areaOf([outlineOf(shape)]) * (1 - SLIVER)) return [shape]
  // An outline that was simplified may have cut off that much too much.
  const marginKm = Math.max(...[shape, ...near].map(marginOf)) || undefined
  return left.map((ring) => ({ type: 'polygon', ring, marginKm }))
}

export function isCovered(shape: Shape, others: Shape[]): boolean {
  return without(shape, others).length === 0
}

/** Whether they share more than an edge. In doubt they do. */
export function overlaps(one: Shape, other: Shape): boolean {
  if (!comesNear(one, other, 0)) return false
  const [small, large] = [one, other].sort((a, b) => areaOf([outlineOf(a)]) - areaOf([outlineOf(b)])) as [
    Shape,
    Shape,
  ]
  return areaOf(ringsLeft(small, [large]) ?? []) <= areaOf([outlineOf(small)]) * (1 - SLIVER)
}

function ringsLeft(shape: Shape, others: Shape[]): Rings | undefined {
  const own = outlineOf(shape)
  const cutters = others.map((other) => outlineNear(other, own[0]?.[0] ?? 0))
  const least = areaOf([own]) * SLIVER
  if (least === 0 || [own, ...cutters].flat().length > MAX_POINTS) return undefined
  try {
    const pieces = subtract([own], cutters)
    if (pieces.some((rings) => rings.length - 1 > MAX_HOLES)) return undefined
    return pieces.flatMap((rings) => withoutHoles(rings, least)).filter((ring) => areaOf([ring]) > least)
  } catch {
    // Turf gives up on some rings that cross themselves.
    return undefined
  }
}

/** Neither CAP nor a cell broadcast can draw a hole, so the ring is split through each. */
function withoutHoles([outer = [], ...all]: Rings, least: number): Rings {
  const holes = all.filter((ring) => areaOf([ring]) > least)
  if (!holes[0]) return [outer]
  const [west, , east] = boxOf(holes[0])
  const around = rectangleAround(outer, 1)
  return [Math.min, Math.max]
    .map((side) => around.map(([x, y]): Position => [side(x, (west + east) / 2), y]))
    .flatMap((half) => subtract([outer, ...holes], [half]))
    .flatMap((rings) => withoutHoles(rings, least))
}

function subtract(polygon: Rings, cutters: Rings): Rings[] {
  const features = [polygon, ...cutters.map((ring) => [ring])].map((coordinates) => ({
    type: 'Feature' as const,
    properties: {},
    geometry: { type: 'Polygon' as const, coordinates },
  }))
  const left = difference({ type: 'FeatureCollection', features })?.geometry
  return (!left ? [] : left.type === 'Polygon' ? [left.coordinates] : left.coordinates) as Rings[]
}

function areaOf(rings: Rings): number {
  return rings.reduce((sum, ring) => sum + Math.abs(signedArea(ring)), 0)
}
