import { Refusal } from '../refusal.ts'
import { quoted } from '../text/plain.ts'
import { type Schema, writeChildren } from '../text/schema.ts'
import { escapeXml } from '../text/xml.ts'
import { type Alert, CAP_NAMESPACE } from './alert.ts'
import { CAP_SCHEMAS } from './schema.ts'
import { mendPolygon, TANGLED } from './shapes.ts'
import { mendTime } from './time.ts'

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'

/** CAP 1.2 that passes the official schema. A value that could not is refused. */
export function writeAlert(alert: Alert): string {
  return `${XML_DECLARATION}${alertElement(alert)}\n`
}

/** The alert with no XML declaration, to stand inside another document. */
export function alertElement(alert: Alert): string {
  return `<alert xmlns="${CAP_NAMESPACE}">\n${writeChildren(CAP_SCHEMAS['1.2'], 'alert', alert, content)}</alert>`
}

function content(name: string, value: unknown): string | undefined {
  if (name !== 'polygon') return typedContent(CAP_SCHEMAS['1.2'], name, value)
  const mended = mendPolygon(String(value))
  if ('fault' in mended && mended.fault === TANGLED)
    throw new Refusal(`cannot write a polygon that ${TANGLED}`)
  return 'text' in mended ? escapeXml(mended.text) : undefined
}

/** The content of an element that has a type. Any ISO 8601 time will do for a time. */
export function typedContent({ types }: Schema, name: string, value: unknown): string | undefined {
  const type = types[name]
  if (!type) return undefined
  const text = String(value).trim()
  const expected = type(text)
  if (!expected) return escapeXml(text)
  const time = mendTime(text)
  if (time && !type(time)) return time
  throw new Refusal(`cannot write <${name}>: ${quoted(text)} is not ${expected}`)
}
