import { distance } from '@turf/distance'

/** Longitude, then latitude, in degrees, as in GeoJSON. */
export type Position = [longitude: number, latitude: number]

/** Along a meridian. */
export const KM_PER_DEGREE = 111.195

export const KM_PER_MILE = 1.609344

/** From the earth's centre, in earth radii. */
export type Vector = [x: number, y: number, z: number]

const EARTH_RADIUS_KM = 6371
const RADIANS = Math.PI / 180

/** Along a great circle. NaN when a position is not known. */
export function distanceKm(a: Position, b: Position): number {
  const arc = distance(a, b, { units: 'radians' })
  // Turf's rounding can fail for a point and its antipode.
  return EARTH_RADIUS_KM * (Number.isNaN(arc) && [...a, ...b].every(Number.isFinite) ? Math.PI : arc)
}

export function unitVector(position: Position): Vector {
  const [longitude, latitude] = [position[0] * RADIANS, position[1] * RADIANS]
  const parallel = Math.cos(latitude)
  return [parallel * Math.cos(longitude), parallel * Math.sin(longitude), Math.sin(latitude)]
}

/** The straight line between two unit vectors that lie this far apart on the ground. */
export function chordOfKm(km: number): number {
  return km >= Math.PI * EARTH_RADIUS_KM ? Infinity : 2 * Math.sin(km / EARTH_RADIUS_KM / 2)
}

/** The same meridian, written within 180° of `near`. */
export function longitudeNear(longitude: number, near: number): number {
  return longitude - 360 * Math.round((longitude - near) / 360)
}

/** To five decimals, which is about a metre. */
export function roundPosition([longitude, latitude]: Position): Position {
  return [Number(longitude.toFixed(5)), Number(latitude.toFixed(5))]
}

/** Why these cannot be coordinates, if they cannot. */
export function positionFault([longitude, latitude]: Position): string | undefined {
  if (!(Math.abs(latitude) <= 90)) return `latitude ${latitude} is out of range`
  if (!(Math.abs(longitude) <= 180)) return `longitude ${longitude} is out of range`
  return undefined
}
