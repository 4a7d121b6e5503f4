import { XmlElement, XmlText } from '@rgrove/parse-xml'
import { utf8 } from '../bytes.ts'
import { Refusal } from '../refusal.ts'
import { oneLine, parseDecimal, shorten } from '../text/plain.ts'
import { escapeXml, localName, namespaceOf, readXml, type XmlFile } from '../text/xml.ts'
import type { Codepage } from './codepage.ts'
import { Allowance } from './coding.ts'
import {
  attributeOf,
  type Element,
  element,
  FOREIGN,
  inOrder,
  type Rule,
  ruleFor,
  type ValueRule,
} from './rules.ts'
import { degreesText } from './values.ts'

const NOT_XML = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u
const TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,9})?(Z|[-+]\d\d:?\d\d)?$/

function declarationsAt({ parent, attributes }: XmlElement): Record<string, string> {
  const own = Object.entries(attributes).filter(([name]) => /^xmlns(:|$)/.test(name))
  return { ...(parent instanceof XmlElement && declarationsAt(parent)), ...Object.fromEntries(own) }
}

/** Reads XML as a document of the codepage, and refuses one that is not by its line. */
export function documentOf(file: XmlFile, codepage: Codepage): Element {
  const sources = new Map<Element, XmlElement>()
  const read = (node: XmlElement, rules: Rule[]): Element => {
    const rule = rules.find(
      ({ name, unqualified }) =>
        name === localName(node) && namespaceOf(node) === (unqualified ? '' : codepage.namespace),
    )
    if (!rule && !rules.some(({ name }) => name === FOREIGN)) {
      const allowed = rules.map(({ name }) => name).join(', ') || 'no element'
      throw new Refusal(`${file.placeOf(node)}: <${node.name}> does not belong here. Allowed: ${allowed}.`)
    }
    const result = rule ? readKnown(node, rule) : element(FOREIGN, outerXml(node, declarationsAt(node)))
    sources.set(result, node)
    return result
  }
  const readKnown = (node: XmlElement, rule: Rule): Element => {
    const children = node.children.flatMap((each) =>
      each instanceof XmlElement ? read(each, rule.children) : [],
    )
    const attributes = Object.entries(node.attributes).filter(([name]) => !/^(xmlns(:|$)|xsi:)/.test(name))
    const text = node.children.map((each) => (each instanceof XmlText ? each.text : '')).join('')
    return element(rule.name, rule.value || text.trim() ? text : children, attributes)
  }
  const document = read(file.root, codepage.roots)
  return conform(document, codepage, (node) => file.placeOf(sources.get(node) ?? file.root))
}

/** Checks a document against its codepage, and gives it with its children in order and its values in normal form. */
export function conform(document: Element, codepage: Codepage, placeOf: (node: Element) => string): Element {
  const allowance = new Allowance()
  const check = (node: Element, rules: Rule[]): Element => {
    const refuse = (cause: string): never => {
      throw new Refusal(`${placeOf(node)}: <${node.name}> ${cause}`)
    }
    const value = (given: string, valueRule: ValueRule): string => {
      const text = normalize(given, valueRule)
      const fault = valueFault(text, valueRule)
      if (fault) refuse(`has "${shorten(oneLine(text), 40)}", which ${fault}`)
      if (valueRule.type === 'polygon') allowance.spend('points', text.split(' ').length)
      else allowance.spend('text', utf8(text).length)
      return text
    }
    const rule = rules.find(({ name }) => name === node.name) ?? refuse('does not belong here')
    const fault = structureFault(node, rule)
    if (fault) refuse(fault)
    const attributes = rule.attributes.flatMap((each): [string, string][] => {
      const text = attributeOf(node, each.name)
      return text === undefined ? [] : [[each.name, value(text, each.value)]]
    })
    allowance.spend('elements', 1 + attributes.length)
    const children = (node.children ?? []).map((child) => check(child, rule.children))
    if (rule.name === FOREIGN)
      return element(FOREIGN, value(wellFormed(node.text ?? ''), { type: 'text', known: [] }))
    return element(
      rule.name,
      rule.value ? value(node.text ?? '', rule.value) : inOrder(children, rule),
      attributes,
    )
  }
  return check(document, codepage.roots)
}

function structureFault(node: Element, rule: Rule): string | undefined {
  if (!rule.value && node.text) return 'may hold elements only, not text'
  for (const name of Object.keys(node.attributes ?? {}))
    if (!rule.attributes.some((each) => each.name === name)) return `may not have the attribute "${name}"`
  for (const { name, required } of rule.attributes)
    if (required && attributeOf(node, name) === undefined) return `lacks the attribute "${name}"`
  const named = Map.groupBy(node.children ?? [], (child) => child.name)
  for (const { name, required, repeats } of rule.children) {
    const count = named.get(name)?.length ?? 0
    if (required && count === 0) return `lacks <${name}>`
    if (!repeats && count > 1) return `may have only one <${name}>`
  }
  return undefined
}

function normalize(text: string, { type, known }: ValueRule): string {
  if (type === 'text' || known.includes(text)) return text
  // A line break before indentation is the file's layout. Any other is the author's.
  const unindent = (space: string): string => (space.includes('\n') && !space.endsWith('\n') ? ' ' : space)
  if (type === 'prose')
    return text.replace(/[ \t\r\n]+/g, (space, at) => (atEdge(text, space, at) ? '' : unindent(space)))
  const token = text.replace(/[ \t\r\n]+/g, (space, at) => (atEdge(text, space, at) ? '' : ' '))
  if (type !== 'latitude' && type !== 'longitude' && type !== 'polygon') return token
  return token.replace(/[^ ,]+/g, (number) => {
    const degrees = parseDecimal(number)
    return degrees === undefined ? number : degreesText(degrees)
  })
}

function atEdge(text: string, part: string, at: number): boolean {
  return at === 0 || at + part.length === text.length
}

function valueFault(text: string, { type, known }: ValueRule): string | undefined {
  const within = (number: string | undefined, limit: number): boolean =>
    Math.abs(parseDecimal(number) ?? Infinity) <= limit
  if (NOT_XML.test(text)) return 'holds a character that XML cannot'
  if (known.includes(text)) return undefined
  if (type === 'choice') return `is not one of ${known.join(', ')}`
  if (type === 'integer' && !/^[-+]?\d+$/.test(text)) return 'is not a whole number'
  if (type === 'time' && (!TIME.test(text) || Number.isNaN(Date.parse(text))))
    return 'is not a time like 2026-05-24T16:49:00-07:00'
  if (type === 'latitude' && !within(text, 90)) return 'is not a latitude from -90 to 90'
  if (type === 'longitude' && !within(text, 180)) return 'is not a longitude from -180 to 180'
  if (type !== 'polygon') return undefined
  const pairs = text.split(' ').map((pair) => pair.split(','))
  const sound =
    pairs.length >= 3 && pairs.every(([y, x, z]) => within(y, 90) && within(x, 360) && z === undefined)
  return sound ? undefined : 'is not three or more points, each "latitude,longitude"'
}

function attributeText(attributes: Record<string, string> = {}): string {
  const quoted = (text: string): string => escapeXml(text).replaceAll('\n', '&#10;').replaceAll('\t', '&#9;')
  return Object.entries(attributes)
    .map(([name, text]) => ` ${name}="${quoted(text)}"`)
    .join('')
}

function outerXml(node: XmlElement, inherited?: Record<string, string>): string {
  const content = node.children.map((child) => {
    if (child instanceof XmlElement) return outerXml(child)
    return child instanceof XmlText ? escapeXml(child.text) : ''
  })
  return `<${node.name}${attributeText({ ...inherited, ...node.attributes })}>${content.join('')}</${node.name}>`
}

/** Foreign XML is printed as it is, so it must be exactly one element. */
function wellFormed(xml: string): string {
  return outerXml(readXml(xml, 'foreign content').root)
}

export function writeXml(document: Element, { roots, namespace }: Codepage): string {
  const write = (node: Element, rules: Rule[], indent: string, outer: string): string => {
    const rule = ruleFor(rules, node)
    if (rule.name === FOREIGN) return `${indent}${wellFormed(node.text ?? '')}\n`
    const xmlns = rule.unqualified ? '' : namespace
    const attributes = attributeText({ ...(xmlns !== outer && { xmlns }), ...node.attributes })
    const children = (node.children ?? []).map((child) => write(child, rule.children, `${indent}  `, xmlns))
    // Control characters are written as references, so that the text cannot drive a terminal.
    const text = escapeXml(node.text ?? '').replace(/[\u007f-\u009f]/g, (each) => `&#${each.charCodeAt(0)};`)
    const content = children.length > 0 ? `\n${children.join('')}${indent}` : text
    return `${indent}<${node.name}${attributes}>${content}</${node.name}>\n`
  }
  return `<?xml version="1.0" encoding="UTF-8"?>\n${write(document, roots, '', '')}`
}
