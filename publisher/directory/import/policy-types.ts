import { editsBetween } from '../../../core/text/edits.ts'
import { quoted } from '../../../core/text/plain.ts'
import type { CatalogEntry } from '../../model/catalog.ts'

/** Where a policy can only mean a type: orgType(Y, school), within(5, chemicalplant, Y) and nearbyshelters. */
const TYPE_NAMED = /\borgType\([^,()]*,\s*'?([a-z]\w*)|\bwithin\([^,()]*,\s*'?([a-z]\w*)|\bnearby([a-z]+)s\b/g

/** The warning for a type of place that no policy names, with the nearest that one does. */
export function unnamedType(type: string, policies: CatalogEntry[]): string | undefined {
  const source = policies.map(({ text }) => text.replace(/%.*|\/\*[\s\S]*?(\*\/|$)/g, '')).join('\n')
  const named = Array.from(source.matchAll(TYPE_NAMED), (match) => match[1] ?? match[2] ?? match[3] ?? '')
  // A type may also come from a fact or a list of the policy's own.
  const isAtom = Array.from(source.matchAll(/[(,[]\s*'?([a-z]\w*)(?='?\s*[,)\]])/g)).some(
    ([, atom]) => atom === type,
  )
  if (policies.length === 0 || named.includes(type) || isAtom) return undefined
  const [nearest] = [...new Set(named)].sort((a, b) => editsBetween(type, a) - editsBetween(type, b))
  const hint = nearest ? ` The nearest that one names is ${quoted(nearest)}.` : ''
  return `no policy names the type ${quoted(type)}, so every rule that asks for a type passes it over.${hint}`
}
