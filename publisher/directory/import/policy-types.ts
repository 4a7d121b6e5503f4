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

/** Levenshtein's distance, whatever the case. */
function editsBetween(one: string, other: string): number {
  const [a, b] = [one.toLowerCase(), other.toLowerCase().slice(0, 64)]
  let above = Array.from({ length: b.length + 1 }, (_, at) => at)
  for (const [done, letter] of [...a].entries()) {
    const row = [done + 1]
    for (const [at, against] of [...b].entries()) {
      const [kept = 0, dropped = 0, added = 0] = [above[at], above[at + 1], row[at]]
      row.push(Math.min(kept + Number(letter !== against), dropped + 1, added + 1))
    }
    above = row
  }
  return above[b.length] ?? 0
}
