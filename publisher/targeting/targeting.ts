import { byGravity } from '../../core/cap/alert.ts'
import type { Template } from '../compose/templates.ts'
import type { Directory, Organization } from '../directory/directory.ts'
import type { Action } from '../policy/engine.ts'

/** An action with its template, and the organizations that it won. */
export interface Target {
  action: Action
  template: Template
  organizations: Organization[]
}

/**
 * Gives each organization one message: that of the highest priority, then the gravest template,
 * then the rule written first. An action that wins nobody is left out.
 */
export function keepHighestPriority(
  candidates: Omit<Target, 'organizations'>[],
  directory: Directory,
): Target[] {
  const taken = new Set<string>()
  return candidates
    .toSorted((a, b) => b.action.priority - a.action.priority || byGravity(a.template, b.template))
    .map((candidate) => {
      const won = candidate.action.organizations.filter((id) => !taken.has(id))
      for (const id of won) taken.add(id)
      return { ...candidate, organizations: won.flatMap((id) => directory.byId(id) ?? []) }
    })
    .filter((target) => target.organizations.length > 0)
}
