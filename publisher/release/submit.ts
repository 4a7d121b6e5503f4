import type { Attachment } from '../../core/wire/bundle.ts'
import type { Services } from '../api/context.ts'
import type { Submission } from '../intake/intake.ts'
import { draftPlan, proposePlan } from '../store/plans.ts'
import { checkReleasable, release } from './release.ts'

export interface Handover {
  submission: Submission
  attachments?: Attachment[]
  /** Who hands it in, for the record. */
  by: string
  /** `hold` always waits for an operator, `propose` lets only fast policies release, `confirm` releases. */
  mode: 'hold' | 'propose' | 'confirm'
}

export interface Outcome {
  /** `nothing` is an event that concerns nobody, has expired, or cancels what was never sent. */
  result: 'released' | 'waiting' | 'cancelled' | 'nothing'
  plan?: string
  dispatch?: string
  repeated?: boolean
  warnings: string[]
}

/** Takes an event to a waiting plan or a dispatch. */
export async function submit(
  { installation, planner, presence }: Services,
  handover: Handover,
): Promise<Outcome> {
  const plan = await planner.plan(handover.submission)
  const { warnings } = plan
  if (plan.messages.length === 0) return { result: 'nothing', warnings }
  checkReleasable(plan, Date.now())
  const draft = draftPlan(plan, handover.attachments ?? [])
  return handover.mode === 'confirm'
    ? { result: 'released', ...(await release(draft, handover.by, installation, presence.flood)), warnings }
    : { result: 'waiting', plan: await proposePlan(installation.database, draft, handover.by), warnings }
}
