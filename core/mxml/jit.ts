// Just-in-time coding. Each element is a tag token and then its values, filled up to a whole byte.
// The token says the element's depth, so nothing marks where an element ends.

import { BitReader, BitWriter, bitsFor, damaged, pick } from './coding.ts'
import { readAttributes, writeAttributes } from './predefined.ts'
import { childrenOf, type Element, element, inOrder, levelsOf, type Rule, ruleFor } from './rules.ts'
import { readValue, writeValue } from './values.ts'

/** A token is a depth and a place among the parent's tags. The place after the last is the combined tag. */
function tokenBits(roots: Rule[]): { depthBits: number; tagBits: number } {
  const levels = levelsOf(roots)
  const mostTags = Math.max(roots.length, ...levels.flat().map((rule) => rule.children.length + 1))
  const depthBits = bitsFor(levels.length)
  return { depthBits, tagBits: Math.max(1, Math.ceil((depthBits + bitsFor(mostTags)) / 8)) * 8 - depthBits }
}

/** The children with fixed values, which share one tag. */
function combinable({ ordered, children }: Rule): Rule[] {
  return ordered
    ? children.filter((rule) => rule.value?.type === 'choice' && rule.attributes.length === 0)
    : []
}

export function encodeJit(document: Element, roots: Rule[]): Uint8Array {
  const writer = new BitWriter()
  const { depthBits, tagBits } = tokenBits(roots)
  const writeTag = (depth: number, tag: number): void => {
    writer.align()
    writer.uint(depth, depthBits)
    writer.uint(tag, tagBits)
  }
  const write = (node: Element, siblings: Rule[], depth: number): void => {
    const rule = ruleFor(siblings, node)
    writeTag(depth, siblings.indexOf(rule))
    writeAttributes(writer, node, rule)
    if (rule.value) writeValue(writer, node.text ?? '', rule.value, rule.name)
    const members = combinable(rule).map((each) => ({ ...each, node: childrenOf(node, each.name)[0] }))
    const present = members.flatMap((member) => member.node ?? [])
    const combined = present.length > 1 ? present : []
    if (combined.length > 0) {
      writeTag(depth + 1, rule.children.length)
      for (const { value, node } of members) {
        const known = value?.known ?? []
        writer.uint(node ? known.indexOf(node.text ?? '') + 1 : 0, bitsFor(known.length + 1))
      }
    }
    for (const child of node.children ?? [])
      if (!combined.includes(child)) write(child, rule.children, depth + 1)
  }
  write(document, roots, 0)
  return writer.finish()
}

export function decodeJit(bytes: Uint8Array, roots: Rule[]): Element {
  const reader = new BitReader(bytes)
  const { depthBits, tagBits } = tokenBits(roots)
  const open: { rule: Rule; children: Element[] }[] = []
  const parents: typeof open = []
  const top: Element[] = []
  do {
    const [depth, tag] = [reader.uint(depthBits), reader.uint(tagBits)]
    if (depth > open.length || (depth === 0 && top.length > 0)) throw damaged('an element has no parent')
    open.length = depth
    const parent = open.at(-1)
    if (parent && tag === parent.rule.children.length)
      parent.children.push(...readCombined(reader, parent.rule))
    else {
      const rule = pick(parent?.rule.children ?? roots, tag)
      const attributes = readAttributes(reader, rule)
      const content = rule.value ? readValue(reader, rule.value, rule.name) : []
      reader.allowance.spend('elements', 1)
      ;(parent?.children ?? top).push(element(rule.name, content, attributes))
      if (typeof content !== 'string')
        for (const list of [open, parents]) list.push({ rule, children: content })
    }
    reader.align()
  } while (reader.bytesLeft > 0)
  for (const { rule, children } of parents) children.splice(0, Infinity, ...inOrder(children, rule))
  return pick(top, 0)
}

function readCombined(reader: BitReader, parent: Rule): Element[] {
  return combinable(parent).flatMap(({ name, value }) => {
    const known = value?.known ?? []
    const token = reader.uint(bitsFor(known.length + 1))
    if (token === 0) return []
    reader.allowance.spend('elements', 1)
    return element(name, pick(known, token - 1))
  })
}
