import {
  boxOf,
  corner,
  distanceToRing,
  type Plane,
  type Point,
  planeAt,
  type Ring,
  signedArea,
} from '../geo/plane.ts'
import { longitudeNear, type Position, roundPosition } from '../geo/position.ts'
import { coverageOf, marginOf, outlineNear, type Shape } from '../geo/shape.ts'
import { enclose } from './enclose.ts'

export interface AreaLimits {
  shapes: number
  /** In all shapes together. A ring's closing point counts, and a circle counts as two. */
  points: number
  /** Of one polygon, without its closing point. */
  corners: number
}

export const WEA_LIMITS: AreaLimits = { shapes: 10, points: 100, corners: 99 }
/** TS 23.032 limits each polygon, and not their number. */
export const GAD_LIMITS: AreaLimits = { shapes: 10, points: 160, corners: 15 }

/** What simplifying added to an area. Where shapes overlap, the overlap counts twice. */
export interface Overshoot {
  pointsBefore: number
  pointsAfter: number
  addedKm2: number
  addedPercent: number
  /** How far the new outline strays, measured at SAMPLES_PER_EDGE points of each edge. */
  farthestM: number
}

const SAMPLES_PER_EDGE = 8
const FEWEST_POINTS = 5
/** A circle's outline lies inside the circle, and is flattened on the map. This much wider, it lies outside. */
const CIRCLE_SLACK = 1.02

interface Piece {
  shape: Shape
  ring: Ring
}

/** Shapes within the limits that cover all of those given. Shapes that already are stay as they are. */
export function fitArea(given: Shape[], limits: AreaLimits): { shapes: Shape[]; overshoot?: Overshoot } {
  const shapes = [...new Map(given.map((shape) => [JSON.stringify(shape), shape])).values()]
  const points = shapes.map(pointsOf)
  if (
    !shapes.some(marginOf) &&
    shapes.length <= limits.shapes &&
    sum(points) <= limits.points &&
    points.every((n) => n <= limits.corners + 1)
  )
    return { shapes }
  const { plane, pieces } = flatten(shapes)
  const groups = cluster(pieces, Math.min(limits.shapes, Math.floor(limits.points / FEWEST_POINTS)))
  const wanted = groups.map((group) => (group.length > 1 ? Infinity : pointsOf(corner(group, 0).shape)))
  const allowed = share(
    wanted.map((count) => Math.min(count === 2 ? count : Math.max(count, FEWEST_POINTS), limits.corners + 1)),
    limits.points,
  )
  const fitted = groups.map((group, at): Piece => {
    const marginKm = group.reduce((most, { shape }) => Math.max(most, marginOf(shape)), 0)
    if (marginKm === 0 && corner(wanted, at) <= corner(allowed, at)) return corner(group, 0)
    const ring = enclose(
      group.map((piece) => piece.ring),
      corner(allowed, at) - 1,
      marginKm,
    )
    return {
      ring,
      shape: { type: 'polygon', ring: [...ring, corner(ring, 0)].map((each) => onEarth(each, plane)) },
    }
  })
  return { shapes: fitted.map(({ shape }) => shape), overshoot: overshootOf(pieces, fitted, plane) }
}

export function overshootText({
  pointsBefore,
  pointsAfter,
  addedKm2,
  addedPercent,
  farthestM,
}: Overshoot): string {
  const [before, km2, metres] = [pointsBefore, addedKm2, farthestM].map((n) => n.toLocaleString('en-US'))
  return `The area was simplified from ${before} to ${pointsAfter} points and still covers the original. It adds about ${km2} km² (${addedPercent}%), and its edge lies up to about ${metres} m outside.`
}

/** A polygon's corners, without repeats and without the closing point. */
export function cornersOf(ring: Position[]): Position[] {
  const corners = ring.filter((position, at) => String(position) !== String(corner(ring, at + 1)))
  return corners.length > 0 ? corners : ring.slice(0, 1)
}

function pointsOf(shape: Shape): number {
  if (shape.type === 'circle') return 2
  return shape.ring.length + Number(String(shape.ring[0]) !== String(shape.ring.at(-1)))
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0)
}

function onEarth(point: Point, plane: Plane): Position {
  const [longitude, latitude] = plane.toPosition(point)
  return roundPosition([longitudeNear(longitude, 0), Math.max(-90, Math.min(90, latitude))])
}

function flatten(shapes: Shape[]): { plane: Plane; pieces: Piece[] } {
  const [longitude] = corner(outlineNear(corner(shapes, 0), 0), 0)
  const outlines = shapes.map((shape) =>
    outlineNear(
      shape.type === 'circle' ? { ...shape, radiusKm: shape.radiusKm * CIRCLE_SLACK + 0.001 } : shape,
      longitude,
    ),
  )
  const [, south, , north] = boxOf(outlines.flat())
  const plane = planeAt([longitude, (south + north) / 2])
  return {
    plane,
    pieces: shapes.map((shape, at) => ({ shape, ring: cornersOf(corner(outlines, at)).map(plane.toPoint) })),
  }
}

/** Halves the most spread-out group until there are `most`, so that only neighbours are merged. */
function cluster(pieces: Piece[], most: number): Piece[][] {
  if (pieces.length <= most) return pieces.map((piece) => [piece])
  const anchor = (piece: Piece): Point => corner(piece.ring, 0)
  const spread = (group: Piece[]): { group: Piece[]; size: number; axis: 0 | 1; middle: number } => {
    const [west, south, east, north] = boxOf(group.map(anchor))
    return east - west > north - south
      ? { group, size: east - west, axis: 0, middle: (west + east) / 2 }
      : { group, size: north - south, axis: 1, middle: (south + north) / 2 }
  }
  const groups = [spread(pieces)]
  while (groups.length < most) {
    const { group, size, axis, middle } = corner(
      groups.sort((a, b) => b.size - a.size),
      0,
    )
    if (size < 1e-6) break
    const halves = Map.groupBy(group, (piece) => anchor(piece)[axis] < middle).values()
    groups.splice(0, 1, ...[...halves].map(spread))
  }
  return groups.map(({ group }) => group)
}

/** Those who want little get it, and the rest share what is left evenly. */
function share(wanted: number[], total: number): number[] {
  const allowed = wanted.map(() => 0)
  let left = total
  for (const [rank, [at, count]] of [...wanted.entries()].sort(([, a], [, b]) => a - b).entries()) {
    allowed[at] = Math.min(count, Math.floor(left / (wanted.length - rank)))
    left -= allowed[at]
  }
  return allowed
}

function overshootOf(before: Piece[], after: Piece[], plane: Plane): Overshoot {
  const areaOf = (pieces: Piece[]): number => sum(pieces.map(({ ring }) => Math.abs(signedArea(ring))))
  const addedKm2 = Math.max(0, areaOf(after) - areaOf(before))
  const coverage = before.map(({ shape }) => coverageOf(shape))
  const strays = after
    .filter((piece) => !before.includes(piece))
    .flatMap(({ ring }) => samplesOf(ring))
    .filter((point) => !coverage.some((covers) => covers(plane.toPosition(point))))
    .map((point) =>
      before.reduce((least, { ring }) => Math.min(least, distanceToRing(point, ring)), Infinity),
    )
  return {
    pointsBefore: sum(before.map(({ shape }) => pointsOf(shape))),
    pointsAfter: sum(after.map(({ shape }) => pointsOf(shape))),
    addedKm2: Number(addedKm2.toPrecision(3)),
    addedPercent: Number(((100 * addedKm2) / Math.max(areaOf(before), 1e-6)).toFixed(1)),
    farthestM: Math.ceil(1000 * Math.max(0, ...strays)),
  }
}

function samplesOf(ring: Ring): Point[] {
  return ring.flatMap(([x, y], at) => {
    const [toX, toY] = corner(ring, at + 1)
    return Array.from({ length: SAMPLES_PER_EDGE }, (_, step): Point => {
      const along = step / SAMPLES_PER_EDGE
      return [x + along * (toX - x), y + along * (toY - y)]
    })
  })
}
