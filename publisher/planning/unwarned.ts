import type { Hazard } from '../api/index.ts'
import type { HazardEvent } from '../model/event.ts'
import type { Knowledge } from './policy/knowledge.ts'
import { assess } from './policy/situation.ts'
import { runPolicies } from './rules.ts'

/**
 * The hazards that no policy names, and for which a made-up event sets off no rule that holds for any hazard.
 * One that is named counts as covered, since its rules may ask for facts that cannot be made up.
 */
export function unwarnedHazards(knowledge: Knowledge): string[] {
  const { policies, catalog, directory, nowMs } = knowledge
  const named = new Set(policies.spellings.filter(({ kind }) => kind === 'hazard').map(({ name }) => name))
  const center = directory.located[0]?.position ?? [0, 0]
  const warns = ({ name }: Hazard, messageType: string): boolean => {
    const event: HazardEvent = {
      id: 'trial',
      hazard: name,
      status: 'Actual',
      position: center,
      timeMs: nowMs,
      facts: { messageType },
      areas: [{ name: '', codes: [], facts: {}, shapes: [{ type: 'circle', center, radiusKm: 50 }] }],
    }
    const rules = runPolicies(assess(event, knowledge), knowledge, false)
    return rules.some(({ actions }) => actions.some(({ kind }) => kind !== 'signal'))
  }
  return catalog.hazards
    .filter((hazard) => !named.has(hazard.name) && !hazard.messageTypes.some((type) => warns(hazard, type)))
    .map(({ name }) => name)
    .sort()
}
