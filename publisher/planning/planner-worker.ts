import { Refusal } from '../../core/refusal.ts'
import { slicesOf } from '../background/slices.ts'
import { parseCatalog } from '../catalog/catalog.ts'
import { Directory } from '../directory/directory.ts'
import { Roster } from '../directory/roster.ts'
import { readEvent } from '../intake/intake.ts'
import { describeSignatures } from '../intake/signing.ts'
import type { HazardEvent, Submission } from '../model/event.ts'
import { type Outline, type Plan, UNADDRESSED } from '../model/plan.ts'
import { address } from './address.ts'
import { makeFastOutline, makePlan } from './make-plan.ts'
import { misspellingsIn } from './misspellings.ts'
import { PolicyEngine } from './policy/engine.ts'
import type { Knowledge } from './policy/knowledge.ts'
import { checkMention } from './rules.ts'
import type { News, Task } from './thread.ts'
import { unwarnedHazards } from './unwarned.ts'

// The first task brings all the rest.
const knowledge = { policies: await PolicyEngine.start() } as Knowledge

function learn({ directory, roster, catalog, context }: News): void {
  Object.assign(knowledge, context, { nowMs: Date.now() })
  if (directory) {
    knowledge.directory = new Directory(directory.organizations, directory.areas)
    knowledge.policies.setDirectory(knowledge.directory)
  }
  if (roster) knowledge.roster = new Roster(roster)
  if (catalog) {
    knowledge.catalog = parseCatalog(catalog)
    for (const mention of knowledge.policies.load(catalog.policies)) checkMention(mention, knowledge.catalog)
  }
}

function planned(submission: Submission, make: (event: HazardEvent) => Plan): Plan {
  const warnings: string[] = []
  const event = readEvent(submission, (warning) => warnings.push(warning), knowledge.directory.areas)

  const plan = make(event)
  return { ...plan, warnings: [...new Set([...warnings, ...plan.warnings])] }
}

/** Verifying is slow, so the fast path leaves it to the feed that requires it. */
function withSigners({ signing, event }: Submission, plan: Plan): Plan {
  const notes = signing ? [signing.note] : plan.alerts ? describeSignatures(event) : []
  return { ...plan, warnings: [...notes, ...plan.warnings] }
}

/** Runs the fast path on made-up early warnings, so that the first real one finds it compiled. */
function rehearse(): undefined {
  const position = knowledge.directory.located[0]?.position ?? [0, 0]
  const event: HazardEvent = {
    id: 'rehearsal',
    hazard: 'earthquake',
    status: 'Exercise',

    position,
    timeMs: knowledge.nowMs,
    facts: { magnitude: 7, stage: 'early' },
    areas: [
      {
        name: '',
        codes: [],
        facts: { intensity: 7 },
        shapes: [{ type: 'circle', center: position, radiusKm: 50 }],
      },
    ],
  }
  try {
    for (let round = 0; round < 3; round++) makeFastOutline(event, knowledge)
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
  }
}

const TASKS = {
  plan: (submission: Submission) =>
    withSigners(
      submission,
      planned(submission, (event) => makePlan(event, knowledge)),
    ),
  sequel: (submission: Submission) =>
    planned(submission, (event) => makePlan(event, knowledge, 'unless fast')),
  outline: (submission: Submission) =>
    planned(submission, (event) => ({ ...makeFastOutline(event, knowledge), ...UNADDRESSED })),
  address: (outline: Outline) => address(outline, knowledge, new Map()),
  check: (policy?: string) => ({ doubts: policy === undefined ? [] : misspellingsIn(policy, knowledge) }),
  unwarned: () => ({ hazards: unwarnedHazards(knowledge) }),
  rehearse,
}

/** The result travels as JSON: cloning a state's plan takes longer, and more than in proportion to its size. */
export function runTask(news: News, task: Task, input: never): string[] | undefined {
  learn(news)
  const result = TASKS[task](input)
  return result ? [...slicesOf(result)] : undefined
}
