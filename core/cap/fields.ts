import { Refusal } from '../refusal.ts'
import { quoted } from '../text/plain.ts'
import { isElement, localName, type XmlElement, type XmlFile } from '../text/xml.ts'
import type { NamedValue } from './alert.ts'
import { CAP_SCHEMAS } from './schema.ts'
import type { Mended } from './shapes.ts'
import { hasZone, mendTime } from './time.ts'

const { sequences, types } = CAP_SCHEMAS['1.2']
const PLACES = new Map(
  Object.entries(sequences).map(([parent, all]) => [parent, new Map(all.map(({ name }, at) => [name, at]))]),
)
const MAX_WARNINGS = 100
const NONE: XmlElement[] = []

/** The name of the parameter that keeps a value which CAP has no room for, such as severity "High". */
const ORIGINAL = 'tocsin:original:'

/** What the reading of one alert shares. */
export interface Reading {
  file: XmlFile
  warnings: string[]
  /** The warnings after which nobody can be sure where or when the alert holds. */
  doubts: string[]
  /** Each language of an alert repeats its polygons. */
  polygons: Map<string, Mended>
}

/** An element's children by name, in any order. An empty element counts as absent. */
export class Fields {
  readonly element: XmlElement
  readonly reading: Reading
  readonly originals: NamedValue[]
  readonly #places: Map<string, number> | undefined
  /** By their place in the schema's sequence. */
  readonly #children: (XmlElement[] | undefined)[]

  constructor(element: XmlElement, reading: Reading, originals: NamedValue[] = []) {
    this.element = element
    this.reading = reading
    this.originals = originals
    const sequence = sequences[localName(element)] ?? []
    this.#places = PLACES.get(localName(element))
    this.#children = new Array(sequence.length)
    let last = 0
    let ordered = true
    for (const child of element.children) {
      if (!isElement(child)) continue
      const name = localName(child)
      const at = this.#places?.get(name) ?? -1
      if (at < 0) {
        if (name !== 'Signature') this.warn(child, `<${name}> is not part of CAP 1.2 and was left out`)
        continue
      }
      if (at < last && ordered) this.warn(child, `<${name}> is out of order`)
      ordered &&= at >= last
      last = at
      const known = this.#children[at]
      if (!known) this.#children[at] = [child]
      else if (sequence[at]?.repeats) known.push(child)
      else this.#repeated(known, child)
    }
  }

  #repeated(known: XmlElement[], child: XmlElement): void {
    const [name, first] = [localName(child), known[0]?.text.trim()]
    if (!first) known[0] = child
    else if (name === 'status' && child.text.trim() !== first)
      throw new Refusal(`${this.reading.file.placeOf(child)}: there are two different <status>`)
    else this.warn(child, `<${name}> is repeated, and only the first was read`)
  }

  warn(at: XmlElement | string, message: string, isDoubt = false): void {
    const { file, warnings, doubts } = this.reading
    const element = typeof at === 'string' ? (this.elements(at)[0] ?? this.element) : at
    const warning = `${file.placeOf(element)}: ${message}`
    if (warnings.length < MAX_WARNINGS) warnings.push(warning)
    else if (warnings.length === MAX_WARNINGS) warnings.push(`${file.name}: further warnings are not listed`)
    if (isDoubt && doubts.length < MAX_WARNINGS) doubts.push(warning)
  }

  elements(name: string): XmlElement[] {
    const at = this.#places?.get(name)
    return at === undefined ? NONE : (this.#children[at] ?? NONE)
  }

  children(name: string, originals?: NamedValue[]): Fields[] {
    return this.elements(name).map((child) => new Fields(child, this.reading, originals))
  }

  all(name: string): string[] {
    return this.elements(name)
      .map((child) => this.textOf(child))
      .filter(Boolean)
  }

  text(name: string): string {
    const child = this.elements(name)[0]
    return child ? this.textOf(child) : ''
  }

  textOf(child: XmlElement): string {
    const only = child.children[0]
    if (child.children.length === 1 && only && 'text' in only && !isElement(only)) return only.text.trim()
    if (child.children.some(isElement))
      this.warn(child, `the markup in <${localName(child)}> was read as its text`)
    return textWithBreaks(child).trim()
  }

  /** Those that are present and of their type. */
  optional<K extends string>(...names: K[]): Partial<Record<K, string>> {
    const present: Partial<Record<K, string>> = {}
    for (const name of names) {
      const text = this.text(name)
      const value = text && this.#typed(name, text)
      if (value) present[name] = value
    }
    return present
  }

  /** For what CAP requires and a reader can do without. */
  textOr(name: string, fallback: string): string {
    const text = this.text(name)
    if (!text)
      this.warn(name, `<${name}> is missing${fallback ? `, and was taken as ${quoted(fallback)}` : ''}`)
    return text || fallback
  }

  required(name: string): string {
    return this.text(name) || this.refuse(name, `<${name}> is missing`)
  }

  refuse(name: string, cause: string): never {
    throw new Refusal(`${this.reading.file.placeOf(this.elements(name)[0] ?? this.element)}: ${cause}`)
  }

  /** For what is never guessed. */
  choice<T extends string>(name: string, allowed: readonly T[]): T {
    const text = this.required(name)
    return (
      this.#match(name, text, allowed) ??
      this.refuse(name, `${name} ${quoted(text)} is not one of ${allowed.join(', ')}`)
    )
  }

  choices<T extends string>(name: string, allowed: readonly T[]): T[] {
    return this.all(name).flatMap((text) => {
      const value = this.#match(name, text, allowed)
      if (!value) this.#setAside(name, text, 'is unknown to CAP')
      return value ?? []
    })
  }

  time(name: string, text: string): string | undefined {
    const time = mendTime(text)
    if (time === text || !time) return time
    if (hasZone(text)) this.warn(name, `<${name}> ${quoted(text)} was rewritten as ${time}`)
    else
      this.warn(name, `<${name}> ${quoted(text)} has no time zone, and was taken as UTC`, name === 'expires')
    return time
  }

  #match<T extends string>(name: string, text: string, allowed: readonly T[]): T | undefined {
    if (allowed.includes(text as T)) return text as T
    // CAP 1.1 and 1.2 say to read the "Very Likely" of 1.0 as "Likely".
    const plain = text
      .toLowerCase()
      .replace(/[\s_-]/g, '')
      .replace('verylikely', 'likely')
    const value = allowed.find((each) => each.toLowerCase() === plain)
    if (value) this.warn(name, `${name} ${quoted(text)} was read as ${value}`)
    return value
  }

  #typed(name: string, text: string): string | undefined {
    const expected = types[name]?.(text)
    if (!expected) return text
    const time = /^(effective|onset|expires)$/.test(name) && this.time(name, text)
    if (time) return time
    const mended = name === 'language' ? text.replaceAll('_', '-') : escapeUri(text)
    if (types[name]?.(mended)) return this.#setAside(name, text, `is not ${expected}`)
    this.warn(name, `<${name}> ${quoted(text)} was rewritten as ${quoted(mended)}`)
    return mended
  }

  #setAside(name: string, text: string, cause: string): undefined {
    const valueName = ORIGINAL + name
    this.warn(
      name,
      `${name} ${quoted(text)} ${cause}, and was kept as the parameter ${valueName}`,
      name === 'expires',
    )
    this.originals.push({ valueName, value: text })
  }
}

function escapeUri(text: string): string {
  return text.replace(/[[\]]|%(?![\da-f]{2})/gi, encodeURIComponent)
}

/** Keeps apart the words that paragraphs and line breaks kept apart. */
function textWithBreaks(element: XmlElement): string {
  const parts = element.children.map((child) => {
    if (!isElement(child)) return 'text' in child ? child.text : ''
    return textWithBreaks(child) + (/^(br|p|div|li|tr|td|h\d)$/i.test(localName(child)) ? '\n' : '')
  })
  return parts.join('')
}
