import { parseDecimal } from '../text/plain.ts'
import { bitsFor, damaged, pick, readCount, type Sink, type Source, writeCount } from './coding.ts'
import type { ValueRule } from './rules.ts'

/** A short form for the values of one type. */
interface Form {
  /** How to write the text, or nothing if the form would not give it back exactly. */
  fit(text: string): ((sink: Sink) => void) | undefined
  read(source: Source): string
}

const MICRO = 1_000_000
const TIME = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(Z|([-+])([01]\d)(:?)(00|15|30|45))$/
const ZONE_STYLES = ['+:', '-:', '+', '-', 'Z']

const integer: Form = {
  fit: (text) =>
    /^(0|[1-9]\d{0,8})$/.test(text) ? (sink) => writeCount(sink, Number(text), 'integer') : undefined,
  read: (source) => String(readCount(source, 'integer')),
}

function clockText(seconds: number): string {
  return new Date(seconds * 1000).toISOString().slice(0, 19)
}

/** The local clock from 1970 to 2106 in minutes, any seconds, and the offset as it was spelled. */
const time: Form = {
  fit(text) {
    const [, clock, zone, sign = 'Z', hours = 0, colon = '', minutes = 0] = TIME.exec(text) ?? []
    const seconds = Date.parse(`${clock}Z`) / 1000
    if (!(seconds >= 0 && seconds < 2 ** 32) || clockText(seconds) !== clock) return undefined
    return (sink) => {
      const minute = Math.floor(seconds / 60)
      sink.uint(minute >>> 12, 15, 'days')
      sink.uint(minute & 0xfff, 12)
      sink.uint(Number(seconds % 60 > 0), 1, 'has seconds')
      if (seconds % 60 > 0) sink.uint(seconds % 60, 6)
      sink.uint(ZONE_STYLES.indexOf(sign + colon), 3, 'zone style')
      if (zone !== 'Z') sink.uint(Number(hours) * 4 + Number(minutes) / 15, 7, 'zone')
    }
  },
  read(source) {
    const minute = source.uint(15, 'days') * 0x1000 + source.uint(12)
    const clock = clockText(minute * 60 + (source.uint(1, 'has seconds') ? source.uint(6) : 0))
    const [sign, colon = ''] = pick(ZONE_STYLES, source.uint(3, 'zone style'))
    if (sign === 'Z') return `${clock}Z`
    const quarters = source.uint(7, 'zone')
    const [hours, minutes] = [quarters >>> 2, (quarters & 3) * 15].map((n) => String(n).padStart(2, '0'))
    return `${clock}${sign}${hours}${colon}${minutes}`
  },
}

/** Degrees to six decimals, with no trailing zeros. */
export function degreesText(degrees: number): string {
  return String(Number(degrees.toFixed(6)))
}

function microdegrees(text: string, limit: number): number | undefined {
  const degrees = parseDecimal(text)
  if (degrees === undefined || Math.abs(degrees) > limit || degreesText(degrees) !== text) return undefined
  return Math.round(degrees * MICRO)
}

function coordinate(limit: number): Form {
  const bits = bitsFor(2 * limit * MICRO + 1)
  return {
    fit(text) {
      const micro = microdegrees(text, limit)
      return micro === undefined ? undefined : (sink) => sink.uint(micro + limit * MICRO, bits)
    },
    read: (source) => degreesText(source.uint(bits) / MICRO - limit),
  }
}

/**
 * Steps from point to point, in the coarsest decimal unit that loses nothing. Neighbouring areas share
 * corners and each language repeats them, so a ring may name a point that the document already had.
 */
const polygon: Form = {
  fit(text) {
    const pairs = text.split(' ').map((pair) => pair.split(',').map((each) => microdegrees(each, 360)))
    if (!pairs.every((pair): pair is Point => pair.length === 2 && !pair.includes(undefined)))
      return undefined
    const zeros = [6, 5, 4, 3, 2, 1].find((n) => pairs.flat().every((micro) => micro % 10 ** n === 0)) ?? 0
    return (sink) => {
      sink.uint(zeros, 3, 'unit')
      writeCount(sink, pairs.length, 'points')
      const trail = trailOf(sink)
      for (const point of pairs) writePoint(sink, point, 10 ** zeros, trail)
    }
  },
  read(source) {
    const unit = 10 ** source.uint(3, 'unit')
    const count = readCount(source, 'points')
    source.allowance.spend('points', count)
    const trail = trailOf(source)
    const points = Array.from({ length: count }, () => readPoint(source, unit, trail))
    return points.map((point) => point.map((micro) => degreesText(micro / MICRO)).join()).join(' ')
  },
}

type Point = [number, number]

/** The different points of one document so far, and where the last point stands among them. */
interface Trail {
  points: Point[]
  places: Map<string, number>
  at: number
  wasKnown: number
}

const trails = new WeakMap<Sink | Source, Trail>()

function trailOf(coder: Sink | Source): Trail {
  const trail = trails.get(coder) ?? { points: [], places: new Map(), at: 0, wasKnown: 0 }
  trails.set(coder, trail)
  return trail
}

function writePoint(sink: Sink, point: Point, unit: number, trail: Trail): void {
  const place = trail.places.get(point.join())
  sink.uint(Number(place !== undefined), 1, `known point ${trail.wasKnown}`)
  if (place === undefined) {
    const last = trail.points[trail.at] ?? [0, 0]
    for (const axis of [0, 1] as const)
      writeSigned(sink, point[axis] / unit - Math.round(last[axis] / unit), 'step')
    trail.places.set(point.join(), trail.points.push(point) - 1)
  } else writeSigned(sink, place - trail.at, 'jump')
  trail.at = place ?? trail.points.length - 1
  trail.wasKnown = Number(place !== undefined)
}

function readPoint(source: Source, unit: number, trail: Trail): Point {
  trail.wasKnown = source.uint(1, `known point ${trail.wasKnown}`)
  if (trail.wasKnown) trail.at += readSigned(source, 'jump')
  else {
    const last = trail.points[trail.at] ?? [0, 0]
    const point = last.map((micro) => (Math.round(micro / unit) + readSigned(source, 'step')) * unit)
    if (point.some((micro) => Math.abs(micro) > 360 * MICRO)) throw damaged('a point lies off the Earth')
    trail.at = trail.points.push(point as Point) - 1
  }
  return pick(trail.points, trail.at)
}

function writeSigned(sink: Sink, value: number, context: string): void {
  writeCount(sink, Math.abs(value), context)
  if (value !== 0) sink.uint(Number(value < 0), 1, `${context} sign`)
}

function readSigned(source: Source, context: string): number {
  const size = readCount(source, context)
  return size !== 0 && source.uint(1, `${context} sign`) ? -size : size
}

const FORMS: Partial<Record<ValueRule['type'], Form>> = {
  integer,
  time,
  polygon,
  latitude: coordinate(90),
  longitude: coordinate(180),
}

/** A token if the value has one, else its type's short form if it fits, else text. */
export function writeValue(sink: Sink, text: string, { type, known }: ValueRule, context: string): void {
  const token = known.indexOf(text)
  if (type !== 'choice' && known.length > 0) sink.uint(Number(token >= 0), 1, `${context} known`)
  if (token >= 0) {
    sink.uint(token, bitsFor(known.length), context)
    return
  }
  const write = FORMS[type]?.fit(text)
  if (FORMS[type]) sink.uint(Number(write !== undefined), 1, 'fits')
  if (write) write(sink)
  else sink.text(text)
}

export function readValue(source: Source, { type, known }: ValueRule, context: string): string {
  if (type === 'choice' || (known.length > 0 && source.uint(1, `${context} known`))) {
    const value = pick(known, source.uint(bitsFor(known.length), context))
    source.allowance.spend('text', value.length)
    return value
  }
  const form = FORMS[type]
  return form && source.uint(1, 'fits') ? form.read(source) : source.text()
}
