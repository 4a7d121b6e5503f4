import { XmlElement } from '@rgrove/parse-xml'
import { Refusal } from '../refusal.ts'
import { childrenNamed, localName, readXml, type XmlFile } from '../text/xml.ts'
import { FOREIGN, MAX_DEPTH, MAX_RULES, type Rule, VALUE_TYPES, type ValueRule } from './rules.ts'

type Content = Pick<Rule, 'attributes' | 'value' | 'ordered' | 'children'>
type Occurrence = Pick<Rule, 'required' | 'repeats'>

const ONCE: Occurrence = { required: true, repeats: false }
const EMPTY: Content = { attributes: [], ordered: true, children: [] }
const TEXT: ValueRule = { type: 'text', known: [] }
const PARTICLES = ['element', 'any', 'sequence', 'choice', 'all', 'group']

/** Reads an XML Schema of one file. Each global element may be a document's root. */
export function readSchema(xsd: string, name: string): { namespace: string; roots: Rule[] } {
  const file = readXml(xsd, name)
  if (localName(file.root) !== 'schema') throw new Refusal(`${name}: is not an XML Schema (.xsd)`)
  const namespace = file.root.attributes.targetNamespace
  if (!namespace) throw new Refusal(`${name}: has no targetNamespace, by which a codepage is found. Add one.`)
  const schema = new Schema(file)
  const roots = childrenNamed(file.root, 'element').map((each) => schema.element(each, ONCE, 0))
  if (roots.length === 0) throw new Refusal(`${name}: declares no element`)
  return { namespace, roots }
}

function parts(parent: XmlElement, names: string[]): XmlElement[] {
  return parent.children.filter(
    (child): child is XmlElement => child instanceof XmlElement && names.includes(localName(child)),
  )
}

function withoutPrefix(name: string): string {
  return name.slice(name.indexOf(':') + 1)
}

function builtIn(name: string): ValueRule {
  if (name === 'boolean') return { type: 'choice', known: ['false', 'true', '0', '1'] }
  if (name === 'dateTime') return { type: 'time', known: [] }
  if (/(integer|int|long|short|byte)$/i.test(name)) return { type: 'integer', known: [] }
  return /^(string|normalizedString|anySimpleType)$/.test(name) ? TEXT : { type: 'token', known: [] }
}

function occurrence({ attributes }: XmlElement, outer: Occurrence): Occurrence {
  return {
    required: outer.required && attributes.minOccurs !== '0',
    repeats: outer.repeats || !['0', '1'].includes(attributes.maxOccurs ?? '1'),
  }
}

/** A name that a content model has twice becomes one rule, whose place is then no longer fixed. */
function join(contents: Content[]): Content {
  const all = contents.flatMap((each) => each.children)
  const children = [...Map.groupBy(all, (each) => each.name).values()].flatMap(([first, second]) =>
    first ? { ...first, repeats: first.repeats || second !== undefined } : [],
  )
  const attributes = new Map(contents.flatMap((each) => each.attributes).map((each) => [each.name, each]))
  const value = contents.findLast((each) => each.value)?.value
  return {
    attributes: [...attributes.values()],
    ...(value && { value }),
    ordered: children.length === all.length && contents.every((each) => each.ordered),
    children,
  }
}

class Schema {
  readonly #file: XmlFile
  /** The global definitions being read, to notice one that contains itself. */
  readonly #open = new Set<XmlElement>()
  #steps = 0

  constructor(file: XmlFile) {
    this.#file = file
    const [other] = parts(file.root, ['include', 'redefine'])
    if (other) throw this.#refuse(other, 'other files are not read. Merge the schema into one file.')
  }

  element(node: XmlElement, occurs: Occurrence, depth: number): Rule {
    const { ref, name = '', form = this.#file.root.attributes.elementFormDefault } = node.attributes
    if (ref) return this.#global(node, ['element'], ref, (target) => this.element(target, occurs, depth))
    if (depth >= MAX_DEPTH) throw this.#refuse(node, `elements may nest at most ${MAX_DEPTH} deep`)
    const unqualified = node.parent !== this.#file.root && form !== 'qualified'
    return { name, unqualified, ...occurs, ...this.#typeOf(node, 'type', depth) }
  }

  /** The type that a node holds, or names in an attribute. */
  #typeOf(node: XmlElement, attribute: string, depth: number): Content {
    const kinds = ['complexType', 'simpleType']
    const read = (type: XmlElement): Content =>
      localName(type) === 'simpleType' ? { ...EMPTY, value: this.#simple(type) } : this.#complex(type, depth)
    const named = node.attributes[attribute]
    const [inline] = parts(node, kinds)
    if (!named) return inline ? read(inline) : { ...EMPTY, value: TEXT }
    const prefix = named.includes(':') ? `xmlns:${named.split(':')[0]}` : 'xmlns'
    if (this.#file.root.attributes[prefix] === 'http://www.w3.org/2001/XMLSchema')
      return { ...EMPTY, value: builtIn(withoutPrefix(named)) }
    return this.#global(node, kinds, named, read)
  }

  #simple(node: XmlElement): ValueRule {
    const [restriction] = parts(node, ['restriction'])
    const [union] = parts(node, ['union'])
    let value = restriction ? (this.#typeOf(restriction, 'base', 0).value ?? TEXT) : builtIn('token')
    const known = parts(restriction ?? node, ['enumeration']).map((each) => each.attributes.value ?? '')
    if (known.length > 0) value = { type: 'choice', known }
    if (union)
      value = { ...value, known: parts(union, ['simpleType']).flatMap((each) => this.#simple(each).known) }
    const named = VALUE_TYPES.find((type) => type !== 'choice' && type === node.attributes.name)
    return named && value.type !== 'choice' ? { ...value, type: named } : value
  }

  #complex(node: XmlElement, depth: number): Content {
    if (node.attributes.mixed === 'true') throw this.#refuse(node, 'mixed text and elements cannot be coded')
    const derived = parts(node, ['simpleContent', 'complexContent']).flatMap((content) =>
      parts(content, ['extension', 'restriction']).flatMap((change) => {
        const base = this.#typeOf(change, 'base', depth)
        const restated = localName(change) === 'restriction' && localName(content) === 'complexContent'
        return [restated ? { ...EMPTY, attributes: base.attributes } : base, this.#complex(change, depth)]
      }),
    )
    return join([
      ...derived,
      ...parts(node, PARTICLES).map((each) => this.#particle(each, ONCE, depth + 1)),
      ...parts(node, ['attribute']).map((each) => this.#attribute(each)),
      ...parts(node, ['attributeGroup']).map((each) =>
        this.#global(each, ['attributeGroup'], each.attributes.ref ?? '', (all) => this.#complex(all, depth)),
      ),
    ])
  }

  #attribute(node: XmlElement): Content {
    const { name, use } = node.attributes
    if (!name) throw this.#refuse(node, 'an attribute by "ref" cannot be coded. Declare it in place.')
    const value = this.#typeOf(node, 'type', 0).value ?? TEXT
    return { ...EMPTY, attributes: [{ name, required: use === 'required', value }] }
  }

  #particle(node: XmlElement, outer: Occurrence, depth: number): Content {
    if (++this.#steps > MAX_RULES) throw this.#refuse(node, `a schema may have at most ${MAX_RULES} parts`)
    const kind = localName(node)
    const occurs = occurrence(node, outer)
    if (kind === 'element') return { ...EMPTY, children: [this.element(node, occurs, depth)] }
    if (kind === 'any')
      return { ...EMPTY, children: [{ name: FOREIGN, unqualified: false, ...occurs, ...EMPTY, value: TEXT }] }
    const inner = { ...occurs, required: occurs.required && kind !== 'choice' }
    const read = (group: XmlElement): Content =>
      join(parts(group, PARTICLES).map((each) => this.#particle(each, inner, depth)))
    const content =
      kind === 'group' ? this.#global(node, [kind], node.attributes.ref ?? '', read) : read(node)
    const free = content.children.length > 1 && (kind === 'all' || occurs.repeats)
    return { ...content, ordered: content.ordered && !free }
  }

  #global<T>(from: XmlElement, kinds: string[], name: string, read: (node: XmlElement) => T): T {
    const node = parts(this.#file.root, kinds).find((each) => each.attributes.name === withoutPrefix(name))
    if (!node) throw this.#refuse(from, `"${name}" is not defined in this file`)
    if (this.#open.has(node)) throw this.#refuse(from, `"${name}" contains itself, so it has no fixed depth`)
    if (++this.#steps > MAX_RULES) throw this.#refuse(from, `a schema may have at most ${MAX_RULES} parts`)
    this.#open.add(node)
    const result = read(node)
    this.#open.delete(node)
    return result
  }

  #refuse(node: XmlElement, cause: string): Refusal {
    return new Refusal(`${this.#file.placeOf(node)}: ${cause}`)
  }
}
