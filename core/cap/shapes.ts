import { longitudeNear, type Position } from '../geo/position.ts'
import { outlineOf, type Shape } from '../geo/shape.ts'
import { type FlatRing, untangle } from '../geo/untangle.ts'
import { Refusal } from '../refusal.ts'
import { parseDecimal, quoted } from '../text/plain.ts'
import type { Area } from './alert.ts'

/** Real polygons reach 6,000 points. */
const MAX_POINTS = 100_000
/** The German weather service cuts holes with geocodes of this name. */
export const HOLE = 'EXCLUDE_POLYGON'
export const TANGLED = 'crosses itself too often to be repaired'

/** A shape's text as it should be, with what was wrong with it, or else why it cannot be used. */
export type Mended = { text: string; repairs: string[] } | { fault: string }

export function mendPolygon(text: string): Mended {
  const scanned = scanRing(text)
  if ('fault' in scanned) return scanned
  const { ring, repairs } = scanned
  const simple = untangle(ring)
  if (!simple) return { fault: TANGLED }
  if (simple !== ring) repairs.push('crosses itself')
  return { text: repairs.length > 0 ? polygonText(positionsOf(simple)) : text, repairs }
}

export function mendCircle(text: string): Mended {
  const circle = scanCircle(text)
  if ('fault' in circle) return circle
  if (/^[^\s,()]+,[^\s,()]+\s+[\d.+]+$/.test(text)) return { text, repairs: [] }
  return { text: `${pairText(circle.center)} ${circle.radiusKm}`, repairs: ['has stray punctuation'] }
}

/** A polygon or circle, or why the text is none. */
export function readShape(type: Shape['type'], text: string): Shape | { fault: string } {
  if (type === 'circle') return scanCircle(text)
  const scanned = scanRing(text)
  return 'fault' in scanned ? scanned : { type, ring: positionsOf(scanned.ring) }
}

/** An area's polygons and circles, but for those that cannot be read, which `faultsOf` names. */
export function shapesOf(area: Area): Shape[] {
  return readShapes(area).filter((shape) => 'type' in shape)
}

export function faultsOf(area: Area): string[] {
  const holes = area.geocode.filter(({ valueName }) => valueName === HOLE)
  return [...readShapes(area), ...holes.map(({ value }) => readShape('polygon', value))].flatMap((shape) =>
    'fault' in shape ? shape.fault : [],
  )
}

export function parsePolygon(text: string, place: string): Shape {
  const shape = readShape('polygon', text)
  if ('fault' in shape) throw new Refusal(`${place}: the polygon ${shape.fault}`)
  return shape
}

/** A ring as CAP writes it: closed, latitude first. */
export function polygonText(ring: Position[]): string {
  const pairs = ring.map(pairText)
  return (pairs[0] === pairs.at(-1) ? pairs : [...pairs, pairs[0]]).join(' ')
}

function pairText([longitude, latitude]: Position): string {
  const plain = (degrees: number): string => degrees.toFixed(12).replace(/\.?0+$/, '')
  return `${plain(latitude)},${plain(Math.abs(longitude) > 180 ? longitudeNear(longitude, 0) : longitude)}`
}

function readShapes({ polygon, circle }: Area): ReturnType<typeof readShape>[] {
  return [...polygon.map((text) => readShape('polygon', text)), ...circle.map(scanCircle)]
}

function positionsOf(ring: FlatRing): Position[] {
  return Array.from({ length: ring.length / 2 }, (_, at) => [ring[2 * at], ring[2 * at + 1]] as Position)
}

function rangeFault(latitude: number, longitude: number): string | undefined {
  if (Math.abs(latitude) > 90)
    return `has the latitude ${latitude}, which is out of range. CAP puts latitude before longitude.`
  return Math.abs(longitude) > 360 ? `has the longitude ${longitude}, which is out of range` : undefined
}

function scanCircle(text: string): Extract<Shape, { type: 'circle' }> | { fault: string } {
  const words = text.replace(/km\s*$/i, '').match(/[^\s,()]+/g) ?? []
  const [latitude, longitude, radiusKm] = words.slice(0, 3).map(parseDecimal)
  if (words.length !== 3 || latitude === undefined || longitude === undefined || !((radiusKm ?? -1) >= 0))
    return { fault: `${quoted(text)} is not "latitude,longitude kilometres"` }
  const fault = rangeFault(latitude, longitude)
  return fault ? { fault } : { type: 'circle', center: [longitude, latitude], radiusKm: radiusKm ?? 0 }
}

function scanRing(text: string): { ring: FlatRing; repairs: string[] } | { fault: string } {
  const repairs: string[] = []
  let ring = scanPairs(text)
  if (!ring) {
    ring = scanLoosely(text)
    if (!ring) return { fault: `${quoted(text)} is not a list of "latitude,longitude"` }
    repairs.push('has stray punctuation')
  }
  if (ring.length > 2 * MAX_POINTS) return { fault: 'has more than 100,000 points, the limit' }
  let jumps = false
  for (let at = 0; at < ring.length; at += 2) {
    const x = ring[at] as number
    const fault = rangeFault(ring[at + 1] as number, x)
    if (fault) return { fault }
    jumps ||= at > 0 && Math.abs(x - (ring[at - 2] as number)) > 180
  }
  if (jumps) ring = outlineOf({ type: 'polygon', ring: positionsOf(ring) }).flat()
  const previous = ring.at(-2) as number
  if (!hasThreePoints(ring)) return { fault: 'has fewer than three different points' }
  const [x = 0, y = 0] = ring
  if (Math.abs(longitudeNear(previous, x) - x) > 1e-11 || y !== ring.at(-1)) {
    ring.push(Math.abs(x - previous) === 360 ? x : longitudeNear(x, previous), y)
    repairs.push('is not closed')
  }
  return { ring, repairs }
}

function hasThreePoints(ring: FlatRing): boolean {
  const differs = (a: number, b: number): boolean => ring[a] !== ring[b] || ring[a + 1] !== ring[b + 1]
  let second = 0
  for (let at = 2; at < ring.length; at += 2) {
    if (!differs(at, 0)) continue
    if (second > 0 && differs(at, second)) return true
    second ||= at
  }
  return false
}

/** Each pair must still have its comma, or a lost number would swap every coordinate after it. */
function scanLoosely(text: string): FlatRing | undefined {
  const ring: FlatRing = []
  for (const word of text
    .replace(/[\s()[\];]+/g, ' ')
    .replace(/ ?, ?/g, ',')
    .replaceAll('- ', '-')
    .split(' ', MAX_POINTS + 2)) {
    const numbers = word
      .split(',', 4 * MAX_POINTS)
      .filter(Boolean)
      .map(parseDecimal)
    if (numbers.length % 2 === 1 || numbers.includes(undefined)) return undefined
    for (let at = 0; at < numbers.length; at += 2) ring.push(numbers[at + 1] as number, numbers[at] as number)
  }
  return ring
}

const [SPACE, PLUS, COMMA, MINUS, POINT, ZERO] = [32, 43, 44, 45, 46, 48]
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`))

const ENCODER = new TextEncoder()
const SMALL_TEXT = new Uint8Array(2 ** 18)

/** Reads well-formed pairs in one pass with no strings made, since coordinates are most of all CAP. */
function scanPairs(text: string): FlatRing | undefined {
  const bytes = text.length < SMALL_TEXT.length ? SMALL_TEXT : new Uint8Array(text.length + 1)
  const { read, written } = ENCODER.encodeInto(text, bytes)
  if (read !== text.length || written !== read) return undefined
  bytes[written] = SPACE
  const ring: FlatRing = []
  let latitude = 0
  let isFirst = true
  for (let at = 0; at < written && ring.length <= 2 * MAX_POINTS; at++) {
    let code = bytes[at] as number
    if (code <= SPACE && isFirst) continue
    const start = at
    const isNegative = code === MINUS
    if (isNegative || code === PLUS) code = bytes[++at] as number
    let whole = 0
    let digits = 0
    let point = -1
    for (; ; code = bytes[++at] as number) {
      if (code >= ZERO && code <= ZERO + 9) {
        whole = whole * 10 + (code - ZERO)
        digits++
      } else if (code === POINT && point < 0) point = digits
      else break
    }
    if (digits === 0 || (isFirst ? code !== COMMA : code > SPACE)) return undefined
    // A whole number that is exact in a double, divided once, rounds as `Number` does.
    const value =
      whole > Number.MAX_SAFE_INTEGER || digits > 22
        ? Number(text.slice(start, at))
        : (isNegative ? -whole : whole) / (POWERS_OF_TEN[point < 0 ? 0 : digits - point] as number)
    if (isFirst) latitude = value
    else ring.push(value, latitude)
    isFirst = !isFirst
  }
  return isFirst ? ring : undefined
}
