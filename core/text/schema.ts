// As much of XML Schema as CAP and EDXL-DE use: sequences of elements with simple types.

import { quoted } from './plain.ts'
import { childrenOf, escapeXml, isElement, localName, namespaceOf, type XmlElement } from './xml.ts'

export type Complain = (element: XmlElement, message: string) => void

export interface Complaints {
  error: Complain
  advise: Complain
}

/** Says what the text should be, if it is not that. */
export type SimpleType = (text: string) => string | undefined

export interface Particle {
  name: string
  required: boolean
  repeats: boolean
}

export interface Schema {
  namespace: string
  /** The children of each compound element, in order. */
  sequences: Record<string, Particle[]>
  /** Elements that are not named here hold any text. */
  types: Record<string, SimpleType>
  /** Whether an element of another namespace may stand at the end of `parent`. */
  allowsForeign?(parent: string, namespace: string): boolean
}

/** Reads sequences written as in a DTD: "a b? c* d+". */
export function sequences(models: Record<string, string>): Schema['sequences'] {
  const particle = (word: string): Particle => ({
    name: word.replace(/[?*+]$/, ''),
    required: !/[?*]$/.test(word),
    repeats: /[*+]$/.test(word),
  })
  const entries = Object.entries(models).map(([name, model]) => [
    name,
    model.match(/\S+/g)?.map(particle) ?? [],
  ])
  return Object.assign(Object.create(null), Object.fromEntries(entries))
}

export function oneOf(values: readonly string[]): SimpleType {
  return (text) => (values.includes(text) ? undefined : `one of ${values.join(', ')}`)
}

export function matching(pattern: RegExp, description: string): SimpleType {
  return (text) => (pattern.test(text.trim()) ? undefined : description)
}

export const integer = matching(/^[-+]?\d{1,18}$/, 'a whole number')
export const decimal = matching(/^[-+]?(\d{1,12}(\.\d{0,12})?|\.\d{1,12})$/, 'a decimal number')

const URI_AUTHORITY = String.raw`//(?:[^/?#[\]@]*@)?(?:\[[\da-f:.]+\]|[^/?#[\]@:]*)(?::\d{1,5})?(?=[/?#]|$)`
const URI = new RegExp(
  String.raw`^(?:[a-z][a-z\d+.-]*:|(?![^/?#]*:))(?:${URI_AUTHORITY}|(?!//))[^#[\]]*(?:#[^#[\]]*)?$`,
  'i',
)

/** RFC 3986, but for spaces and letters beyond ASCII, which XML Schema escapes by itself. */
export const anyUri: SimpleType = (text) =>
  URI.test(text.trim()) && !/%(?![\da-f]{2})/i.test(text) ? undefined : 'a URI'

export function validate(element: XmlElement, schema: Schema, complain: Complain): void {
  const name = localName(element)
  const attribute = Object.keys(element.attributes).find((key) => !/^xmlns$|:/.test(key))
  if (attribute) complain(element, `<${name}> may not have the attribute ${quoted(attribute)}`)
  const sequence = schema.sequences[name]
  if (sequence) {
    if (element.children.some((child) => !isElement(child) && 'text' in child && child.text.trim()))
      complain(element, `<${name}> may hold only elements, not text`)
    validateChildren(element, sequence, schema, complain)
  } else if (element.children.some(isElement)) {
    complain(element, `<${name}> may hold only text. Escape its markup.`)
  } else {
    const expected = schema.types[name]?.(element.text)
    if (!expected) return
    const found = element.text.trim() ? quoted(element.text) : 'is empty, which'
    const padded = schema.types[name]?.(element.text.trim()) ? '' : ', for the space around it'
    complain(element, `<${name}> ${found} is not ${expected}${padded}`)
  }
}

function validateChildren(
  parent: XmlElement,
  sequence: Particle[],
  schema: Schema,
  complain: Complain,
): void {
  const seen = new Set<string>()
  let last = { at: -1, name: '' }
  for (const child of childrenOf(parent)) {
    const [name, namespace] = [localName(child), namespaceOf(child)]
    const isOwn = namespace === schema.namespace
    const at = isOwn ? sequence.findIndex((particle) => particle.name === name) : sequence.length
    if (isOwn ? at < 0 : !schema.allowsForeign?.(localName(parent), namespace)) {
      const foreign = isOwn ? '' : ` of the namespace ${quoted(namespace)}`
      complain(child, `<${name}>${foreign} does not belong in <${localName(parent)}>`)
      continue
    }
    if (at < last.at) complain(child, `<${name}> must come before <${last.name}>`)
    last = { at, name }
    if (!isOwn) continue
    if (seen.has(name) && !sequence[at]?.repeats) complain(child, `<${name}> may stand only once`)
    seen.add(name)
    validate(child, schema, complain)
  }
  for (const { name, required } of sequence) {
    if (required && !seen.has(name)) complain(parent, `<${localName(parent)}> lacks the required <${name}>`)
  }
}

/** Gives the content of an element, ready to stand between its tags, or undefined to have it written as usual. */
export type ContentWriter = (name: string, value: unknown) => string | undefined

/** Writes the fields of an object as the children of `parent`, in the schema's order. */
export function writeChildren(
  schema: Schema,
  parent: string,
  fields: object,
  special: ContentWriter,
  indent = '  ',
): string {
  let xml = ''
  for (const { name, required } of schema.sequences[parent] ?? []) {
    const field = (fields as Record<string, unknown>)[name] ?? []
    const values = Array.isArray(field) ? field : [field]
    for (const value of required && values.length === 0 ? [''] : values) {
      if (value === '' && !required) continue
      const content =
        special(name, value) ??
        (name in schema.sequences
          ? `\n${writeChildren(schema, name, value, special, `${indent}  `)}${indent}`
          : escapeXml(String(value)))
      xml += `${indent}<${name}>${content}</${name}>\n`
    }
  }
  return xml
}
