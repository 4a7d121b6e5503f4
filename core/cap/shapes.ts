import type { Position } from '../geo/position.ts'
import type { Shape } from '../geo/shape.ts'
import { Refusal } from '../refusal.ts'
import { parseDecimal, shorten } from '../text/plain.ts'
import type { Area } from './alert.ts'

/** An area's polygons and circles. One that cannot be read is refused, never left out. */
export function shapesOf(area: Area, place: string): Shape[] {
  return [
    ...area.polygon.map((text) => parsePolygon(text, place)),
    ...area.circle.map((text) => parseCircle(text, place)),
  ]
}

export function parsePolygon(text: string, place: string): Shape {
  const ring = words(text).map((pair) => parsePoint(pair, place))
  if (new Set(ring.map(String)).size < 3)
    throw new Refusal(`${place}: a polygon needs three different points`)
  return { type: 'polygon', ring }
}

function parseCircle(text: string, place: string): Shape {
  const [center = '', radius, ...rest] = words(text)
  const radiusKm = parseDecimal(radius)
  if (radiusKm === undefined || radiusKm < 0 || rest.length > 0) {
    throw new Refusal(`${place}: the circle "${shorten(text, 40)}" is not "latitude,longitude kilometres"`)
  }
  return { type: 'circle', center: parsePoint(center, place), radiusKm }
}

function words(text: string): string[] {
  return text.trim().split(/\s+/)
}

function parsePoint(pair: string, place: string): Position {
  const [latitude, longitude, ...rest] = pair.split(',').map(parseDecimal)
  if (latitude === undefined || longitude === undefined || rest.length > 0 || Math.abs(longitude) > 360) {
    throw new Refusal(`${place}: "${shorten(pair, 40)}" is not "latitude,longitude"`)
  }
  if (Math.abs(latitude) > 90) {
    throw new Refusal(`${place}: latitude ${latitude} is out of range. CAP puts latitude before longitude.`)
  }
  return [longitude, latitude]
}
