import { Refusal } from '../../core/refusal.ts'
import { slicesOf } from '../background/slices.ts'
import { parseCatalog } from '../catalog/catalog.ts'
import { Directory } from '../directory/directory.ts'
import { Roster } from '../directory/roster.ts'
import { readEvent } from '../intake/intake.ts'
import type { HazardEvent, Submission } from '../model/event.ts'
import { type Plan, UNADDRESSED } from '../model/plan.ts'
import { address } from './address.ts'
import { makeFastOutline, makePlan } from './make-plan.ts'
import { misspellingsIn } from './misspellings.ts'
import { PolicyEngine } from './policy/engine.ts'
import type { Knowledge } from './policy/knowledge.ts'
import { checkMention } from './rules.ts'
import type { Job, Result } from './thread.ts'

// The first job brings all the rest.
const knowledge = { policies: await PolicyEngine.start() } as Knowledge

function learn({ directory, roster, catalog, context }: Job): void {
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

/** Runs the fast path on made-up early warnings, so that the first real one finds it compiled. */
function rehearse(): void {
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

function work({ task }: Job): Result {
  switch (task.type) {
    case 'check':
      return { doubts: task.policy === undefined ? [] : misspellingsIn(task.policy, knowledge) }
    case 'rehearse':
      return void rehearse()
    case 'plan':
      return planned(task.submission, (event) => makePlan(event, knowledge))
    case 'sequel':
      return planned(task.submission, (event) => makePlan(event, knowledge, 'unless fast'))
    case 'outline':
      return planned(task.submission, (event) => ({ ...makeFastOutline(event, knowledge), ...UNADDRESSED }))
    case 'address':
      return address(task.outline, knowledge, new Map())
  }
}

/** The result travels as JSON: cloning a state's plan takes longer, and more than in proportion to its size. */
export function runJob(job: Job): string[] | undefined {
  learn(job)
  const result = work(job)
  return result && [...slicesOf(result)]
}
