// WBXML 1.3, a baseline. Tags are numbered from 5 in the schema's order, attribute names likewise,
// and all values are inline strings.

import { utf8 } from '../bytes.ts'
import { BitReader, damaged, pick } from './coding.ts'
import { type Element, element, MAX_DEPTH, type Rule } from './rules.ts'

/** Version 1.3, unknown public identifier, UTF-8, no string table. */
const HEADER = [0x03, 0x01, 0x6a, 0x00]
const [SWITCH_PAGE, END, INLINE_STRING] = [0, 1, 3]
const [HAS_CONTENT, HAS_ATTRIBUTES] = [0x40, 0x80]
const FIRST_TOKEN = 5
const TOKENS_PER_PAGE = 0x40 - FIRST_TOKEN

/** Tags and attributes each have their names and their present page. */
interface Space {
  names: string[]
  page: number
}

function spacesOf(roots: Rule[]): { tags: Space; attributes: Space } {
  const flatten = (rules: Rule[]): Rule[] => rules.flatMap((rule) => [rule, ...flatten(rule.children)])
  const space = (named: { name: string }[]): Space => ({
    names: [...new Set(named.map(({ name }) => name))],
    page: 0,
  })
  const rules = flatten(roots)
  return { tags: space(rules), attributes: space(rules.flatMap((rule) => rule.attributes)) }
}

export function encodeWbxml(document: Element, roots: Rule[]): Uint8Array {
  const spaces = spacesOf(roots)
  const token = (space: Space, name: string, flags = 0): number[] => {
    const index = space.names.indexOf(name)
    const page = Math.floor(index / TOKENS_PER_PAGE)
    const change = page === space.page ? [] : [SWITCH_PAGE, page]
    space.page = page
    return [...change, FIRST_TOKEN + (index % TOKENS_PER_PAGE) + flags]
  }
  const inline = (text: string): number[] => [INLINE_STRING, ...utf8(text), 0]
  const write = ({ name, attributes = {}, text, children = [] }: Element): number[] => {
    const pairs = Object.entries(attributes)
    const flags = (text || children.length ? HAS_CONTENT : 0) + (pairs.length ? HAS_ATTRIBUTES : 0)
    return [
      ...token(spaces.tags, name, flags),
      ...pairs.flatMap(([key, value]) => [...token(spaces.attributes, key), ...inline(value)]),
      ...(flags & HAS_ATTRIBUTES ? [END] : []),
      ...(text ? inline(text) : children.flatMap(write)),
      ...(flags & HAS_CONTENT ? [END] : []),
    ]
  }
  return Uint8Array.from([...HEADER, ...write(document)])
}

export function decodeWbxml(bytes: Uint8Array, roots: Rule[]): Element {
  const reader = new BitReader(bytes)
  if (HEADER.some((byte) => reader.uint(8) !== byte)) throw damaged('it is not WBXML 1.3 as Tocsin writes it')
  const { tags, attributes } = spacesOf(roots)
  const next = (space: Space): number => {
    let token = reader.uint(8)
    for (; token === SWITCH_PAGE; token = reader.uint(8)) space.page = reader.uint(8)
    return token
  }
  const nameOf = ({ names, page }: Space, token: number): string => {
    reader.allowance.spend('elements', 1)
    return pick(names, token < FIRST_TOKEN ? -1 : page * TOKENS_PER_PAGE + token - FIRST_TOKEN)
  }
  const read = (tag: number, depth: number): Element => {
    if (depth > MAX_DEPTH) throw damaged('its elements nest too deeply')
    const name = nameOf(tags, tag & 0x3f)
    const pairs: [string, string][] = []
    for (let token = tag & HAS_ATTRIBUTES ? next(attributes) : END; token !== END; token = next(attributes)) {
      if (reader.uint(8) !== INLINE_STRING) throw damaged('an attribute has no value')
      pairs.push([nameOf(attributes, token), reader.textOfWidth(8)])
    }
    const children: Element[] = []
    let text = ''
    for (let token = tag & HAS_CONTENT ? next(tags) : END; token !== END; token = next(tags)) {
      if (token === INLINE_STRING) text += reader.textOfWidth(8)
      else children.push(read(token, depth + 1))
    }
    return element(name, text || children, pairs)
  }
  return read(next(tags), 0)
}
