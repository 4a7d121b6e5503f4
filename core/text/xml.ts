import { parseXml, XmlElement, XmlError } from '@rgrove/parse-xml'
import { Refusal } from '../refusal.ts'
import { lineAt } from './plain.ts'

export type { XmlElement }

export interface XmlFile {
  root: XmlElement
  /** "alert.xml line 12", for messages. */
  placeOf(element: XmlElement, linesDown?: number): string
}

/** Parses well-formed XML. Entities that a document declares are never expanded or fetched. */
export function readXml(text: string, name: string): XmlFile {
  const source = text.trimStart()
  const skipped = text.length - source.length
  try {
    const root = parseXml(source, { includeOffsets: true }).root
    if (!root) throw new Refusal(`${name}: holds no XML element`)
    return {
      root,
      placeOf: (element, linesDown = 0) =>
        `${name} line ${lineAt(text, skipped + element.start) + linesDown}`,
    }
  } catch (error) {
    if (error instanceof RangeError) throw new Refusal(`${name}: elements are nested too deeply`)
    if (!(error instanceof XmlError)) throw error
    const cause = error.message.replace(/ \(line .*/s, '')
    throw new Refusal(
      `${name} line ${error.line + lineAt(text, skipped) - 1}: is not well-formed XML: ${cause}`,
    )
  }
}

export function localName(element: XmlElement): string {
  return element.name.slice(element.name.indexOf(':') + 1)
}

export function childrenNamed(parent: XmlElement, name: string): XmlElement[] {
  return parent.children.filter(
    (child): child is XmlElement => child instanceof XmlElement && localName(child) === name,
  )
}

const ESCAPES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\r': '&#13;',
}
const NOT_PLAIN = /[&<>"]|[^\t\n\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu

/** Text for an element or a quoted attribute. Characters that XML cannot hold become U+FFFD. */
export function escapeXml(text: string): string {
  return text.replace(NOT_PLAIN, (character) => ESCAPES[character] ?? '\ufffd')
}
