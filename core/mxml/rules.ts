import { z } from 'zod'

export const MAX_DEPTH = 16
export const MAX_RULES = 2000
/** The name of the rule for `xs:any`. Its element's text is foreign XML. */
export const FOREIGN = '*'

/** `text` is kept as it is, `prose` loses its indentation, and `token` has all its white space collapsed. */
export const VALUE_TYPES = [
  'text',
  'prose',
  'token',
  'choice',
  'integer',
  'time',
  'latitude',
  'longitude',
  'polygon',
] as const

const name = z.string().regex(/^(\*|[\p{L}_][\p{L}\p{N}_.-]{0,99})$/u)

const valueRule = z.object({
  type: z.enum(VALUE_TYPES),
  /** All that a choice allows, or the usual values of any other type. Each has a token. */
  known: z.array(z.string().max(200)).max(4096),
})

export const rule = z.object({
  name,
  /** In no namespace, as local elements are unless the schema says otherwise. */
  unqualified: z.boolean(),
  required: z.boolean(),
  repeats: z.boolean(),
  attributes: z.array(z.object({ name, required: z.boolean(), value: valueRule })),
  value: valueRule.optional(),
  /** Whether children always come in the order of their rules, which then need not be sent. */
  ordered: z.boolean(),
  get children() {
    return z.array(rule)
  },
})

export type ValueRule = z.infer<typeof valueRule>
/** What a schema says of one element in one place. */
export type Rule = z.infer<typeof rule>

/** A document as data. An element has text or children, never both. */
export interface Element {
  name: string
  attributes?: Record<string, string>
  text?: string
  children?: Element[]
}

/** The one way to write an element, so that equal documents compare equal. */
export function element(
  name: string,
  content: string | Element[],
  attributes: [string, string][] = [],
): Element {
  return {
    name,
    ...(attributes.length > 0 && { attributes: Object.fromEntries(attributes) }),
    ...(typeof content === 'string' ? { text: content } : { children: content }),
  }
}

export function attributeOf({ attributes = {} }: Element, name: string): string | undefined {
  return Object.hasOwn(attributes, name) ? attributes[name] : undefined
}

export function childrenOf(parent: Element, name: string): Element[] {
  return (parent.children ?? []).filter((child) => child.name === name)
}

export function textOf(parent: Element, name: string): string | undefined {
  return childrenOf(parent, name)[0]?.text
}

export function ruleFor(rules: Rule[], { name }: Element): Rule {
  const found = rules.find((each) => each.name === name)
  if (!found) throw new Error(`<${name}> was not checked against the codepage`)
  return found
}

/** Children in the order of their rules. Those of one name keep theirs. */
export function inOrder(children: Element[], { ordered, children: rules }: Rule): Element[] {
  const place = (child: Element): number => rules.findIndex(({ name }) => name === child.name)
  return ordered ? children.toSorted((a, b) => place(a) - place(b)) : children
}

/** The rules at each depth, from the roots down. */
export function levelsOf(roots: Rule[]): Rule[][] {
  const levels: Rule[][] = []
  for (let level = roots; level.length > 0; level = level.flatMap((each) => each.children)) levels.push(level)
  return levels
}
