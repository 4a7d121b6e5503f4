// A lost minus sign gives a valid position on another continent, where no local warning will reach it.

import type { Position } from '../../../core/geo/position.ts'

/** What has nothing in its own square of the map or the eight around it is 5° from all else: 550 km north or south. */
const SQUARE_DEGREES = 5
const COLUMNS = 360 / SQUARE_DEGREES
/** How many times more must lie around the corrected position than around the given one. A guess. */
const LIKELIER = 3

const SLIPS: [cause: string, undo: (position: Position) => Position][] = [
  ["Is the longitude's sign wrong?", ([x, y]) => [-x, y]],
  ["Is the latitude's sign wrong?", ([x, y]) => [x, -y]],
  ['Are both signs wrong?', ([x, y]) => [-x, -y]],
  ['Are latitude and longitude swapped?', ([x, y]) => [y, x]],
]

function squareOf([x, y]: Position, east = 0, north = 0): number {
  const column = (Math.floor((x + 180) / SQUARE_DEGREES) + east + COLUMNS) % COLUMNS
  return (Math.floor(y / SQUARE_DEGREES) + north) * COLUMNS + column
}

/** Gives how many of these lie around a position. */
function counterOf(positions: Position[]): (around: Position) => number {
  const counts = new Map<number, number>()
  for (const position of positions) counts.set(squareOf(position), (counts.get(squareOf(position)) ?? 0) + 1)
  return (around) => {
    let sum = 0
    for (const east of [-1, 0, 1])
      for (const north of [-1, 0, 1]) sum += counts.get(squareOf(around, east, north)) ?? 0
    return sum
  }
}

/** Gives the doubt about one of the `listed` positions, if there is any. `known` are those of the directory. */
export function questioner(
  listed: Position[],
  known: Position[],
): (position: Position) => string | undefined {
  const [inList, inDirectory] = [counterOf(listed), counterOf(known)]
  const around = (position: Position): number => inList(position) + inDirectory(position)
  const all = [...listed, ...known]
  const isClustered = all.filter((position) => around(position) > 1).length > all.length / 2
  return (position) => {
    const [own, isNewGround] = [around(position), inDirectory(position) === 0]
    const slip = SLIPS.find(([, undo]) => {
      const mended = undo(position)
      // Near Greenwich or the equator, a position and its mirror image are neighbours.
      const isNear = mended.every(
        (degrees, at) => Math.abs(degrees - (position[at] ?? 0)) < 2 * SQUARE_DEGREES,
      )
      return (
        !isNear &&
        ((isNewGround && inDirectory(mended) > 0) || around(mended) >= (own === 1 ? 2 : LIKELIER * own))
      )
    })
    if (!slip && (own > 1 || !isClustered)) return undefined
    return `${position[1]}, ${position[0]} is far from the others. ${slip?.[0] ?? 'Check it on a map.'}`
  }
}
