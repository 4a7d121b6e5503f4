import { distance } from 'geokdbush'

/** Longitude, then latitude, in degrees, as in GeoJSON. */
export type Position = [longitude: number, latitude: number]

/** Along a meridian. */
export const KM_PER_DEGREE = 111.195

/** Great-circle distance on a sphere of radius 6,371 km. */
export function distanceKm(a: Position, b: Position): number {
  return distance(a[0], a[1], b[0], b[1])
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
