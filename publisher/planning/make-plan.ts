import type { HazardEvent } from '../model/event.ts'
import { type Addressing, BLANK, type Outline, type Plan, UNADDRESSED } from '../model/plan.ts'
import { address } from './address.ts'
import { cannotBeTexted, emptyLists, nobodyIn } from './compose/cautions.ts'
import { tailor } from './compose/merging.ts'
import { cancellationOutline, composeOutline } from './compose/outline.ts'
import type { Knowledge } from './policy/knowledge.ts'
import { assess, type Situation } from './policy/situation.ts'
import { runPolicies } from './rules.ts'
import { findTargets } from './targeting/find-targets.ts'

/** From an event to its plan, with no side effects. With `only`, it stops short where only fast policies have a say. */
export function makePlan(event: HazardEvent, knowledge: Knowledge, only?: 'unless fast'): Plan {
  if (event.cancels) return { ...cancellationOutline(event), ...UNADDRESSED }
  const situation = assess(event, knowledge)
  const rules = runPolicies(situation, knowledge, false)
  const targets = findTargets(rules, situation, knowledge)
  const outline = composeOutline(targets, situation, knowledge)
  if (only && outline.fast) return { ...BLANK, ...UNADDRESSED, event: outline.event, fast: true }
  const { lists, places } = tailor(targets.messages, situation)
  return completed(outline, { ...address(outline, knowledge, lists), places }, situation, knowledge)
}

/** What the fast policies alone make of an event, with nothing tailored or routed yet. */
export function makeFastOutline(event: HazardEvent, knowledge: Knowledge): Outline {
  if (event.cancels) return cancellationOutline(event)
  const situation = assess(event, knowledge)
  const rules = runPolicies(situation, knowledge, true)
  return composeOutline(findTargets(rules, situation, knowledge), situation, knowledge)
}

/** Adds what an operator needs and a notice does not. */
function completed(
  outline: Outline,
  addressing: Addressing,
  situation: Situation,
  knowledge: Knowledge,
): Plan {
  return {
    ...outline,
    ...addressing,
    resources: resourcesOf(situation.event),
    lastOrganization: situation.directory.all.reduce((last, { number }) => Math.max(last, number), 0),
    trace: { ...outline.trace, intensities: intensitiesOf(situation) },
    warnings: [
      ...nobodyIn(outline, addressing),
      ...outline.warnings,
      ...cannotBeTexted(addressing, knowledge),
      ...emptyLists(addressing.recipients),
    ],
  }
}

function resourcesOf({ alert }: HazardEvent): Outline['resources'] {
  const linked = (alert?.info ?? []).flatMap(({ resource }) => resource).filter(({ uri }) => uri)
  return [
    ...new Map(
      linked.map(({ uri = '', mimeType }) => [uri, { mediaType: mimeType, reference: uri }]),
    ).values(),
  ]
}

function intensitiesOf({ hasShaking, directory, intensityAt }: Situation): string | undefined {
  if (!hasShaking) return undefined
  const tenths = Buffer.alloc(1 + (directory.all.at(-1)?.number ?? 0))
  for (const { number, position } of directory.located) tenths[number] = 10 * (intensityAt(position) ?? 0)
  return tenths.toString('base64')
}
