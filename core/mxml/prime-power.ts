// Prime-power coding, a baseline: a tree as one integer. Each level of the tree becomes an exponent,
// so anything deeper than a tag with a value is beyond any computer.

import { utf8 } from '../bytes.ts'
import { Refusal } from '../refusal.ts'
import { type Element, type Rule, ruleFor } from './rules.ts'

const MAX_BITS = 65_536

/** A value's token, or a tag's token and what the tag holds. */
export type TokenTree = { value: bigint } | { tag: number; children: TokenTree[] }

/** A value is 3^token. A tag is 2^token times each further prime to the power of a child. */
export function primePower(tree: TokenTree): bigint {
  if ('value' in tree) return product([[3, tree.value]])
  const primes = primesFrom5()
  const children = tree.children.map((child): Factor => [primes.next().value, primePower(child)])
  return product([[2, BigInt(tree.tag)], ...children])
}

/** Tokens count from 1. A value that has none stands as the number that its bytes spell. */
export function tokenTree(node: Element, siblings: Rule[]): TokenTree {
  const rule = ruleFor(siblings, node)
  const tag = siblings.indexOf(rule) + 1
  if (node.attributes) throw new Refusal(`<${node.name}>: prime-power coding has no place for attributes`)
  if (!rule.value)
    return { tag, children: (node.children ?? []).map((each) => tokenTree(each, rule.children)) }
  const { known } = rule.value
  const text = node.text ?? ''
  // Four bytes are already past the limit, so the rest need not be read.
  const spelled = utf8(text.slice(0, 4)).reduce((sum, byte) => sum * 256 + byte, 0)
  const value = known.includes(text) ? known.indexOf(text) + 1 : known.length + 1 + spelled
  return { tag, children: [{ value: BigInt(value) }] }
}

type Factor = [prime: number, exponent: bigint]

function product(factors: Factor[]): bigint {
  const bits = factors.reduce((sum, [prime, exponent]) => sum + Math.log2(prime) * Number(exponent), 0)
  if (bits > MAX_BITS)
    throw new Refusal('as a prime power this document would take more than 8 KiB. Use another method.')
  return factors.reduce((result, [prime, exponent]) => result * BigInt(prime) ** exponent, 1n)
}

function* primesFrom5(): Generator<number, never> {
  const found = [3]
  for (let candidate = 5; ; candidate += 2) {
    if (found.some((prime) => candidate % prime === 0)) continue
    found.push(candidate)
    yield candidate
  }
}
