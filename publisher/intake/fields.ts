import { type ZodType, z } from 'zod'
import { mendTime } from '../../core/cap/time.ts'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { parseDecimal, quoted } from '../../core/text/plain.ts'
import { textAt, type XmlElement, type XmlFile } from '../../core/text/xml.ts'

// What several event formats have in common.

export const eventId = z.string().regex(/^\P{Cc}{1,200}$/u, 'must be 1 to 200 characters on one line')
export const latitude = z.number().refine((value) => Math.abs(value) <= 90, 'must lie between -90 and 90')
export const longitude = z.number().refine((value) => Math.abs(value) <= 180, 'must lie between -180 and 180')
export const magnitude = z.number().min(-5).max(11)

export function numberAt(
  file: XmlFile,
  parent: XmlElement,
  range: ZodType<number>,
  ...path: string[]
): number {
  const text = textAt(parent, ...path)
  const place = `${file.placeOf(parent)}: <${path[0]}>`
  if (text && parseDecimal(text) === undefined) throw new Refusal(`${place} ${quoted(text)} is not a number`)
  return parseOrRefuse(range, parseDecimal(text), place)
}

/** Seismologists write UTC, with or without saying so. */
export function timeAt(file: XmlFile, parent: XmlElement, ...path: string[]): number {
  const text = textAt(parent, ...path) ?? ''
  const time = mendTime(text)
  if (!time) throw new Refusal(`${file.placeOf(parent)}: <${path[0]}> ${quoted(text)} is not a time`)
  return Date.parse(time) + Math.round(1000 * Number(/\.\d+/.exec(text)?.[0] ?? 0))
}

/** An earthquake's id begins with its network: "ci" in "ci38457511", or the authority in QuakeML's "smi:…/". */
export function networkOf(id: string): string {
  return (/^(?:smi|quakeml):([^/]+)/.exec(id)?.[1] ?? id.slice(0, 2)).toLowerCase()
}
