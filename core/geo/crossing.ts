import { distanceToRing, planeAt } from './plane.ts'
import { longitudeNear, type Position } from './position.ts'
import { coverageOf, outlineOf, type Shape } from './shape.ts'

/** Makes a measure of how much of a short straight line lies in any of the shapes, from 0 to 1. */
export function crossingOf(shapes: Shape[]): (from: Position, to: Position) => number {
  const [rings, tests] = [shapes.map(outlineOf), shapes.map(coverageOf)]
  return ([x, y], to) => {
    const [alongX, alongY] = [longitudeNear(to[0], x) - x, to[1] - y]
    const cuts = [0, 1]
    for (const ring of rings) {
      for (let at = 1; at < ring.length; at++) {
        const [start, end] = [ring[at - 1] as Position, ring[at] as Position]
        const [edgeX, edgeY] = [end[0] - start[0], end[1] - start[1]]
        const [gapX, gapY] = [longitudeNear(start[0], x) - x, start[1] - y]
        const area = alongX * edgeY - alongY * edgeX
        const [onLine, onEdge] = [
          (gapX * edgeY - gapY * edgeX) / area,
          (gapX * alongY - gapY * alongX) / area,
        ]
        if (onLine > 0 && onLine < 1 && onEdge >= 0 && onEdge <= 1) cuts.push(onLine)
      }
    }
    cuts.sort((a, b) => a - b)
    return cuts.reduce((inside, end, at) => {
      const start = cuts[at - 1] ?? 0
      const middle: Position = [x + (alongX * (start + end)) / 2, y + (alongY * (start + end)) / 2]
      return tests.some((covers) => covers(middle)) ? inside + end - start : inside
    }, 0)
  }
}

/** How near a short straight line comes to a point. */
export function closestApproachKm(from: Position, to: Position, [x, y]: Position): number {
  const { toPoint } = planeAt([x, y])
  const ends = [from, to].map(([east, north]) => toPoint([longitudeNear(east, x), north]))
  return distanceToRing([0, 0], ends)
}
