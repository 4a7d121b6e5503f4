import type { Position } from '../../core/geo/position.ts'

/** In degrees clockwise from north: the way to set out on the great circle. */
export function bearingDegrees(from: Position, to: Position): number {
  const radians = Math.PI / 180
  const [start, end, across] = [from[1] * radians, to[1] * radians, (to[0] - from[0]) * radians]
  const east = Math.sin(across) * Math.cos(end)
  const north = Math.cos(start) * Math.sin(end) - Math.sin(start) * Math.cos(end) * Math.cos(across)
  return (Math.atan2(east, north) / radians + 360) % 360
}
