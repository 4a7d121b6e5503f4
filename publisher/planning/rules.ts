import { Refusal } from '../../core/refusal.ts'
import { type Catalog, RELAY } from '../catalog/catalog.ts'
import { findTemplate } from '../catalog/templates.ts'
import { type Action, PUBLIC_CHANNELS, type PublicChannel, type RuleOutcome } from '../model/action.ts'
import { findMerging } from './compose/merging.ts'
import type { Mention } from './policy/engine.ts'
import type { Knowledge } from './policy/knowledge.ts'
import { pickedOutcome } from './policy/say.ts'
import type { Situation } from './policy/situation.ts'

/** Someone else's alert goes to whoever is in its area, with no rule to say so. */
const RELAYING: Action = {
  rule: "the alert's own area",
  fast: false,
  priority: 0,
  kind: 'message',
  name: RELAY,
  extras: [],
  facts: [],
  subject: 'person',
  steps: [{ goal: 'inarea(X, Y)', test: ['area'] }],
}

/** Refuses a rule that names a template, a merging function or a channel that there is not. */
export function checkMention({ rule, kind, names, extras }: Mention, { templates }: Catalog): void {
  if (kind === 'signal') return
  for (const name of names) if (kind === 'message' || name !== RELAY) findTemplate(templates, name, rule)
  if (kind === 'message') return void findMerging(extras, rule)
  const unknown = extras.find((channel) => !PUBLIC_CHANNELS.includes(channel as PublicChannel))
  if (unknown)
    throw new Refusal(`${rule}: a broadcast goes by ${PUBLIC_CHANNELS.join(' or ')}, not "${unknown}"`)
}

/** Policies may add signals and broadcasts to someone else's alert, but not change its words. */
export function runPolicies(situation: Situation, knowledge: Knowledge, onlyFast: boolean): RuleOutcome[] {
  const { policies, catalog } = knowledge
  if (situation.event.say) return onlyFast ? [] : [pickedOutcome(situation.event.say, knowledge)]
  const relayed = situation.event.alert !== undefined
  const outcomes = policies.run(situation, onlyFast).map((outcome): RuleOutcome => {
    const actions = outcome.actions.filter(
      ({ kind, name }) => kind === 'signal' || (name === RELAY) === relayed,
    )
    try {
      for (const action of actions) checkMention({ ...action, names: [action.name] }, catalog)
      return { ...outcome, actions }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      return {
        ...outcome,
        outcome: 'fault',
        cause: error.message.slice(outcome.rule.length + 2),
        actions: [],
      }
    }
  })
  return relayed ? [{ rule: RELAYING.rule, outcome: 'fired', actions: [RELAYING] }, ...outcomes] : outcomes
}
