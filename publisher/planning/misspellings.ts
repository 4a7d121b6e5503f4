import { quoted } from '../../core/text/plain.ts'
import { conditionMeant } from '../directory/conditions.ts'
import type { Spelling } from './policy/engine.ts'
import type { Knowledge } from './policy/knowledge.ts'
import { SPILL_ZONES } from './policy/spill.ts'

const MAX_LISTED = 20

/** The names in a policy that nothing here has. They do not stop it, since a type may be imported tomorrow. */
export function misspellingsIn(policy: string, { policies, catalog, directory }: Knowledge): string[] {
  const known = {
    hazard: catalog.hazards.map(({ name }) => name),
    category: catalog.categories.map(({ name }) => name),
    type: [...new Set(directory.all.map(({ type }) => type))].sort(),
    zone: [...SPILL_ZONES] as string[],
  }
  const doubtAbout = ({ kind, name }: Spelling): string | undefined => {
    if (kind === 'condition')
      return conditionMeant(name) && `the condition ${quoted(name)} is written "${conditionMeant(name)}".`
    if (known[kind].includes(name)) return undefined
    const lack = kind === 'type' ? 'no organization has the type' : `there is no ${kind}`
    const others = known[kind].length > 0 ? ` There are: ${known[kind].slice(0, MAX_LISTED).join(', ')}.` : ''
    return `${lack} ${quoted(name)}.${others}`
  }
  const firsts = new Map<string, number>()
  for (const spelling of policies.spellings.filter((each) => each.policy === policy)) {
    const doubt = doubtAbout(spelling)
    if (doubt && !firsts.has(doubt)) firsts.set(doubt, spelling.line)
  }
  return [...firsts].slice(0, MAX_LISTED).map(([doubt, line]) => `${policy} line ${line}: ${doubt}`)
}
