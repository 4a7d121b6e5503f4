import { parseXml, XmlElement, XmlError } from '@rgrove/parse-xml'
import { Refusal } from '../refusal.ts'
import { lineAt, lineFinder } from './plain.ts'

export type { XmlElement }

/** The largest ShakeMap grids are about 30 MB, and real documents nest about 12 deep. */
const MAX_CHARACTERS = 64 * 2 ** 20
const MAX_TAGS = 2_000_000
const MAX_DEPTH = 100

export interface XmlFile {
  name: string
  root: XmlElement
  lineOf(element: XmlElement): number
  /** "alert.xml line 12", for messages. */
  placeOf(element: XmlElement, linesDown?: number): string
  /** The element as it was written, with the namespaces that it inherits, so that it can stand alone. */
  sourceOf(element: XmlElement): string
}

/**
 * Parses XML. Entities that a document declares are never expanded or fetched. Given `warn`, it mends
 * stray ampersands and control characters, which would otherwise cost a whole feed.
 */
export function readXml(text: string, name: string, warn?: (warning: string) => void): XmlFile {
  checkSize(text, name)
  // The parser copies a whole text for each carriage return in it.
  const whole = text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text
  const source = whole.trimStart()
  const skippedLines = lineAt(whole, whole.length - source.length) - 1
  try {
    return describe(parse(source, name), source, name, skippedLines)
  } catch (error) {
    if (!(error instanceof XmlError)) throw error
    const cause = error.message.replace(/ \(line .*/s, '').slice(0, 200)
    const fault = `${name} line ${error.line + skippedLines}: is not well-formed XML: ${cause}`
    if (source.includes('<!ENTITY'))
      throw new Refusal(`${fault}. Entities that a document declares are never expanded.`)
    const mended = warn ? mend(whole) : whole
    if (mended === whole) throw new Refusal(fault)
    const file = readXml(mended, name)
    warn?.(`${fault}. Stray ampersands were kept as text, and control characters left out.`)
    return file
  }
}

function checkSize(text: string, name: string): void {
  if (text.length > MAX_CHARACTERS) throw new Refusal(`${name}: is larger than 64 MiB, the limit for XML`)
  if (text.length <= MAX_TAGS) return
  let tags = 0
  for (let at = text.indexOf('<'); at !== -1; at = text.indexOf('<', at + 1)) {
    if (++tags > MAX_TAGS) throw new Refusal(`${name}: has more than 2 million tags, the limit for XML`)
  }
}

function parse(source: string, name: string): XmlElement {
  try {
    const { root } = parseXml(source, { includeOffsets: true })
    if (!root) throw new Refusal(`${name}: holds no XML element`)
    if (!isDeeperThan(root, MAX_DEPTH)) return root
  } catch (error) {
    if (!(error instanceof RangeError)) throw error
  }
  throw new Refusal(`${name}: elements are nested more than ${MAX_DEPTH} deep`)
}

function isDeeperThan(element: XmlElement, depth: number): boolean {
  if (depth === 0) return true
  // Each level takes at least "<a></a>", so a short element needs no look inside.
  if (element.end - element.start < 7 * depth) return false
  for (const child of element.children) if (isElement(child) && isDeeperThan(child, depth - 1)) return true
  return false
}

const STRAY = /<!\[CDATA\[.*?(?:\]\]>|$)|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)(?:nbsp;)?/gs

function mend(text: string): string {
  return text
    .replace(STRAY, (found) => (found === '&' ? '&amp;' : found === '&nbsp;' ? '\u00a0' : found))
    .replace(/[^\t\n\u0020-\ufffd]|&#(?:0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8bcef]|1[\da-f]));/gi, '')
}

function describe(root: XmlElement, source: string, name: string, skippedLines: number): XmlFile {
  const find = lineFinder(source)
  const lineOf = (element: XmlElement): number => find(element.start) + skippedLines
  return {
    name,
    root,
    lineOf,
    placeOf: (element, linesDown = 0) => `${name} line ${lineOf(element) + linesDown}`,
    sourceOf(element) {
      const text = source.slice(element.start, element.end)
      const isUsed = (key: string): boolean =>
        key === 'xmlns'
          ? /<[^\s:/<>!?]+[\s/>]/.test(text)
          : key.startsWith('xmlns:') && text.includes(`${key.slice(6)}:`)
      const inherited = new Map<string, string>()
      for (let above = element.parent; isElement(above); above = above.parent) {
        for (const [key, value] of Object.entries(above.attributes)) {
          if (!(key in element.attributes) && !inherited.has(key) && isUsed(key))
            inherited.set(key, ` ${key}="${escapeXml(value)}"`)
        }
      }
      const rest = text.slice(1 + element.name.length)
      return `<${element.name}${[...inherited.values()].join('')}${rest}`
    },
  }
}

export function isElement(node: unknown): node is XmlElement {
  return node instanceof XmlElement
}

export function localName(element: XmlElement): string {
  const { name } = element
  const colon = name.indexOf(':')
  return colon < 0 ? name : name.slice(colon + 1)
}

/** Empty for an element in no namespace. */
export function namespaceOf(element: XmlElement): string {
  const colon = element.name.indexOf(':')
  const key = colon < 0 ? 'xmlns' : `xmlns:${element.name.slice(0, colon)}`
  for (let at: XmlElement['parent'] = element; isElement(at); at = at.parent) {
    const namespace = at.attributes[key]
    if (namespace !== undefined) return namespace
  }
  return ''
}

export function childrenOf(parent: XmlElement): XmlElement[] {
  return parent.children.filter(isElement)
}

export function childrenNamed(parent: XmlElement, name: string): XmlElement[] {
  return parent.children.filter((child): child is XmlElement => isElement(child) && localName(child) === name)
}

/** The trimmed text at a path of names, or undefined where it is missing or empty. */
export function textAt(parent: XmlElement | undefined, ...path: string[]): string | undefined {
  const element = path.reduce((at, name) => at && childrenNamed(at, name)[0], parent)
  return element?.text.trim() || undefined
}

/** The outermost elements of this name, at any depth, the element itself included. */
export function findElements(element: XmlElement, name: string): XmlElement[] {
  if (localName(element) === name) return [element]
  return childrenOf(element).flatMap((child) => findElements(child, name))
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
