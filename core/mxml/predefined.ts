// The format is in the codepage: both ends walk its rules, so only values and presence are sent.

import { bitsFor, pick, type Sink, type Source } from './coding.ts'
import { attributeOf, childrenOf, type Element, element, type Rule, ruleFor } from './rules.ts'
import { readValue, writeValue } from './values.ts'

export function writePredefined(sink: Sink, document: Element, roots: Rule[]): void {
  const rule = ruleFor(roots, document)
  sink.uint(roots.indexOf(rule), bitsFor(roots.length))
  writeElement(sink, document, rule)
}

export function readPredefined(source: Source, roots: Rule[]): Element {
  return readElement(source, pick(roots, source.uint(bitsFor(roots.length))))
}

export function writeAttributes(sink: Sink, node: Element, rule: Rule): void {
  for (const { name, required, value } of rule.attributes) {
    const text = attributeOf(node, name)
    if (!required) sink.uint(Number(text !== undefined), 1, `has @${name}`)
    if (text !== undefined) writeValue(sink, text, value, `@${name}`)
  }
}

export function readAttributes(source: Source, rule: Rule): [string, string][] {
  return rule.attributes.flatMap(({ name, required, value }) => {
    if (!required && !source.uint(1, `has @${name}`)) return []
    source.allowance.spend('elements', 1)
    return [[name, readValue(source, value, `@${name}`)]]
  })
}

function writeElement(sink: Sink, node: Element, rule: Rule): void {
  writeAttributes(sink, node, rule)
  if (rule.value) writeValue(sink, node.text ?? '', rule.value, rule.name)
  else if (rule.ordered) for (const each of rule.children) writeRun(sink, childrenOf(node, each.name), each)
  else {
    const bits = bitsFor(rule.children.length + 1)
    for (const child of node.children ?? []) {
      const childRule = ruleFor(rule.children, child)
      sink.uint(rule.children.indexOf(childRule) + 1, bits, `in ${rule.name}`)
      writeElement(sink, child, childRule)
    }
    sink.uint(0, bits, `in ${rule.name}`)
  }
}

function readElement(source: Source, rule: Rule): Element {
  source.allowance.spend('elements', 1)
  const attributes = readAttributes(source, rule)
  if (rule.value) return element(rule.name, readValue(source, rule.value, rule.name), attributes)
  const children = rule.ordered ? rule.children.flatMap((each) => readRun(source, each)) : []
  while (!rule.ordered) {
    const token = source.uint(bitsFor(rule.children.length + 1), `in ${rule.name}`)
    if (token === 0) break
    children.push(readElement(source, pick(rule.children, token - 1)))
  }
  return element(rule.name, children, attributes)
}

/** A bit says whether one more follows, wherever the rule leaves that open. */
function writeRun(sink: Sink, nodes: Element[], rule: Rule): void {
  for (let count = 0; count === 0 || rule.repeats; count++) {
    const node = nodes[count]
    if (count > 0 || !rule.required) sink.uint(node ? 1 : 0, 1, `${count ? 'more' : 'has'} ${rule.name}`)
    if (!node) return
    writeElement(sink, node, rule)
  }
}

function readRun(source: Source, rule: Rule): Element[] {
  const nodes: Element[] = []
  for (let count = 0; count === 0 || rule.repeats; count++) {
    if ((count > 0 || !rule.required) && !source.uint(1, `${count ? 'more' : 'has'} ${rule.name}`)) break
    nodes.push(readElement(source, rule))
  }
  return nodes
}
