import { messageOf, Refusal } from '../../core/refusal.ts'
import type { Submitted } from '../api/index.ts'
import type { Submission } from '../model/event.ts'
import { type Caller, isOperator } from '../model/roles.ts'
import { offersToJoin } from './incident/joining.ts'
import { keepEvent } from './past-events.ts'
import { submit } from './pipeline.ts'
import { previewPlan } from './preview.ts'
import type { Services } from './release.ts'
import { loadPlan } from './stored/plans.ts'
import type { Submitter } from './submitter.ts'

/** Submits an event for a caller who waits for the answer: what became of it, and who gets which words. */
export async function handIn(
  services: Services,
  submission: Submission,
  caller: Caller,
  wishes: Pick<Submitter, 'mode' | 'dropOuts'>,
): Promise<Submitted> {
  const { installation, overlay, warn } = services
  const operator = isOperator(caller) ? caller : undefined
  const { stored: atHand, ...outcome } = await submit(services, submission, {
    by: caller.name,
    operator,
    limits: caller.limits,
    ...wishes,
  })
  if (outcome.plan === undefined) throw new Refusal(outcome.warnings.join(' '))
  const stored = atHand ?? (await loadPlan(installation.database, outcome.plan))
  // The warning may have gone out already, so a fault here must not be answered as a failure.
  await keepEvent(installation.database, stored.id, submission).catch((error) =>
    warn(`The event was not kept: ${messageOf(error)}`),
  )
  const report = await previewPlan(installation, stored, false)
  if (operator && !stored.plan.fast)
    outcome.warnings.push(...(await offersToJoin(installation.database, stored.plan, outcome.dispatch)))
  if (outcome.dispatch && overlay.peer.neighbours.length === 0)
    outcome.warnings.push('No client is connected. The dispatch is stored, and goes out as soon as one is.')
  // Who is at risk is personal, and no business of a source.
  const hidden = !operator && {
    unreachable: [],
    messages: report.messages.map((it) => ({ ...it, people: [] })),
  }
  return { ...report, ...hidden, ...outcome, plan: stored.id, digest: stored.digest }
}
