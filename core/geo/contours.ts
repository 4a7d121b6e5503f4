// Contours are lines, and those that leave the map are open. This finds the ground between them.

import { boxOf } from './plane.ts'
import { longitudeNear, type Position } from './position.ts'
import type { ShakeMap } from './shakemap.ts'

const NODES = 600
/** An end this near the border, as a share of the map's size, was cut by it. */
const BORDER = 0.02

export interface Contour {
  mmi: number
  lines: Position[][]
}

/** A grid in which each node has the middle of its band. Ground below the lowest contour gets the band below. */
export function gridFromContours(contours: Contour[]): ShakeMap {
  const near = contours[0]?.lines[0]?.[0]?.[0] ?? 0
  const unwrap = ([x, y]: Position): Position => [longitudeNear(x, near), y]
  const [west, south, east, north] = boxOf(contours.flatMap(({ lines }) => lines.flat()).map(unwrap))
  const [stepLongitude, stepLatitude] = [(east - west) / NODES, (north - south) / NODES]
  const toGrid = ([x, y]: Position): Position => [(x - west) / stepLongitude, (north - y) / stepLatitude]
  const levels = contours
    .map(({ mmi, lines }) => ({ mmi, lines: lines.map((line) => line.map(unwrap).map(toGrid)) }))
    .sort((a, b) => a.mmi - b.mmi)
  const gaps = levels.slice(1).map(({ mmi }, at) => mmi - (levels[at] as Contour).mmi)
  const half = Math.min(1, ...gaps) / 2
  const mmi = new Float32Array(NODES * NODES).fill(Math.max(0, (levels[0]?.mmi ?? 0) - half))
  for (const level of levels) {
    const parity = fill(level.lines.map(close))
    const inside = insideParity(parity, level, levels)
    for (let at = 0; at < mmi.length; at++) if (parity[at] === inside) mmi[at] = level.mmi + half
  }
  const corner = { west: west + stepLongitude / 2, north: north - stepLatitude / 2 }
  return { ...corner, stepLongitude, stepLatitude, columns: NODES, rows: NODES, mmi }
}

/** Which way round the border a line is closed only decides which side is odd, and `insideParity` settles that. */
function close(line: Position[]): Position[] {
  const [first, last] = [line[0] as Position, line.at(-1) as Position]
  const [to, from] = [sideOf(first), sideOf(last)]
  if (String(first) === String(last) || to < 0 || from < 0) return line
  const [low, high] = [-1, NODES + 1]
  const corners: Position[] = [
    [high, low],
    [high, high],
    [low, high],
    [low, low],
  ]
  const beyond = ([x, y]: Position, side: number): Position =>
    side % 2 === 0 ? [x, side === 0 ? low : high] : [side === 1 ? high : low, y]
  const path = [beyond(last, from)]
  for (let side = from; side !== to; side = (side + 1) % 4) path.push(corners[side] as Position)
  return [...line, ...path, beyond(first, to)]
}

/** North, east, south or west as 0 to 3, or -1 for a point within the map. */
function sideOf([x, y]: Position): number {
  const gaps = [y, NODES - x, NODES - y, x]
  const least = Math.min(...gaps)
  return least <= BORDER * NODES ? gaps.indexOf(least) : -1
}

/** For the middle of each cell, whether an odd number of rings surround it. */
function fill(rings: Position[][]): Uint8Array {
  const cells = new Uint8Array(NODES * NODES)
  for (const ring of rings) {
    for (const [at, [x1, y1]] of ring.entries()) {
      const [x0, y0] = ring.at(at - 1) as Position
      const end = Math.min(NODES, Math.ceil(Math.max(y0, y1) - 0.5))
      for (let row = Math.max(0, Math.ceil(Math.min(y0, y1) - 0.5)); row < end; row++) {
        const column = Math.max(0, Math.ceil(x0 + ((row + 0.5 - y0) * (x1 - x0)) / (y1 - y0) - 0.5))
        if (column < NODES) cells[row * NODES + column] = (cells[row * NODES + column] as number) ^ 1
      }
    }
  }
  for (let at = 1; at < cells.length; at++) {
    if (at % NODES !== 0) cells[at] = (cells[at] as number) ^ (cells[at - 1] as number)
  }
  return cells
}

/** Higher contours lie inside this one, and lower ones outside. */
function insideParity(parity: Uint8Array, level: Contour, levels: Contour[]): number {
  const cell = (value: number): number => Math.max(0, Math.min(NODES - 1, Math.floor(value)))
  let votes = 0
  for (const other of levels) {
    for (const [x, y] of other === level ? [] : other.lines.flat())
      votes += (parity[cell(y) * NODES + cell(x)] === 1) === other.mmi > level.mmi ? 1 : -1
  }
  return votes >= 0 ? 1 : 0
}
