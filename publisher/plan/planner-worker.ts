// The thread that Planner starts.
import { parentPort } from 'node:worker_threads'
import { messageOf, Refusal } from '../../core/refusal.ts'
import { findTemplate, parseTemplate } from '../compose/templates.ts'
import { Directory } from '../directory/directory.ts'
import { readEvent } from '../intake/intake.ts'
import { PolicyEngine } from '../policy/engine.ts'
import { type Knowledge, makePlan } from './make-plan.ts'
import type { Plan } from './plan.ts'
import type { PlannerJob, PlannerReply } from './planner.ts'

const knowledge: Knowledge = {
  policies: await PolicyEngine.start(),
  templates: [],
  directory: new Directory([]),
}

function work({ organizations, kit, submission }: PlannerJob): Plan | undefined {
  if (organizations) knowledge.directory = new Directory(organizations)
  if (kit) {
    knowledge.templates = kit.templates.map(({ name, text }) => parseTemplate(name, text))
    for (const { rule, template } of knowledge.policies.load(kit.policies)) {
      findTemplate(knowledge.templates, template, rule)
    }
  }
  if (!submission) return undefined
  const warnings: string[] = []
  const plan = makePlan(
    readEvent(submission, (warning) => warnings.push(warning)),
    knowledge,
    Date.now(),
  )
  return { ...plan, warnings: [...warnings, ...plan.warnings] }
}

parentPort?.on('message', (job: PlannerJob) => {
  let reply: PlannerReply
  try {
    reply = { plan: work(job) }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    reply = { refusal: messageOf(error) }
  }
  parentPort?.postMessage(reply)
})
