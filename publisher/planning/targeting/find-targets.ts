import { findTemplate } from '../../catalog/templates.ts'
import type { Action, ActionKind, RuleOutcome } from '../../model/action.ts'
import type { Outline, Signal } from '../../model/plan.ts'
import type { Knowledge } from '../policy/knowledge.ts'
import { saidChoice } from '../policy/say.ts'
import type { Situation } from '../policy/situation.ts'
import { byPriority, type Choice, type Target, Targeting } from './targeting.ts'

/** Who each action of the rules is for. */
export interface Targets extends Pick<Outline, 'signals' | 'fast' | 'trace'> {
  messages: Target[]
  broadcasts: Target[]
}

export function findTargets(rules: RuleOutcome[], situation: Situation, knowledge: Knowledge): Targets {
  const actions = rules.flatMap((rule) => rule.actions)
  const ofKind = (wanted: ActionKind): Action[] => actions.filter(({ kind }) => kind === wanted)
  const { say, alert } = situation.event
  const choiceOf = (action: Action): Choice => {
    if (say) return { action, ...saidChoice(say, knowledge) }
    return {
      action,
      template: alert ? undefined : findTemplate(knowledge.catalog.templates, action.name, action.rule),
    }
  }
  const targeting = new Targeting(situation, knowledge)
  const choices = ofKind('message').map(choiceOf).sort(byPriority)
  const traceOf = (action: Action) => targeting.traces.get(action) ?? []
  return {
    messages: choices.flatMap((choice) => targeting.assign(choice)),
    broadcasts: ofKind('broadcast').flatMap((action) => targeting.publicTargets(choiceOf(action))),
    signals: ofKind('signal').map((action) => signalOf(action, targeting, knowledge)),
    fast: actions.length > 0 && actions.every((action) => action.fast),
    trace: { rules: rules.map((rule) => ({ ...rule, actions: rule.actions.flatMap(traceOf) })) },
  }
}

function signalOf(action: Action, targeting: Targeting, { roster, directory }: Knowledge): Signal {
  const chosen = new Set(targeting.select(action).filter((number) => roster.arrangements.has(number)))
  const devices = directory.all
    .filter(({ number }) => chosen.has(number))
    .flatMap(({ number: organization, id }) =>
      (roster.arrangements.get(organization)?.devices ?? [])
        .filter(({ signals }) => signals.includes(action.name))
        .map(({ name, url }) => ({ organization, id, device: name, address: url })),
    )
  return { command: action.name, rule: action.rule, devices }
}
