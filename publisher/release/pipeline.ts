// The way of a warning. Events come here from http/events.ts through hand-in.ts, and from feeds/poller.ts.

import { messageOf, Refusal } from '../../core/refusal.ts'
import { KeyedQueue } from '../background/keyed-queue.ts'
import type { Submission } from '../model/event.ts'
import { idsOf } from '../model/plan.ts'
import { cancelEarlier } from './cancel.ts'
import { releaseEarlyWarning } from './fast.ts'
import { dispatchesOf, linkEvent } from './history.ts'
import { draftRevision, ifNeedless, propose, whyItWaits } from './proposal.ts'
import { confirmPlan, releasedAlready, type Services } from './release.ts'
import { actorOf, nothing, type Outcome, type Submitter } from './submitter.ts'

/** A large plan takes longer to store than a small one, and must not land on top of its own later revision. */
const revisions = new KeyedQueue()

/** Takes an event to a waiting plan or a dispatch. What the fast policies want goes out first. */
export async function submit(
  services: Services,
  submission: Submission,
  submitter: Submitter,
): Promise<Outcome> {
  const early = await releaseEarlyWarning(services, submission, submitter)
  if (!early) return eventToDispatch(services, submission, submitter)
  const sequel = () => eventToDispatch(services, submission, submitter, { afterEarlyWarning: true })
  if (submitter.mode === 'confirm' && submitter.operator) {
    const full = await sequel()
    return full.result === 'nothing' ? early : full
  }
  // The source must be free to hand in its next revision while the other policies think.
  if (!early.repeated) {
    sequel().catch((error) => {
      const stopping = error instanceof Refusal && error.kind === 'busy'
      if (!stopping)
        services.warn(`After the early warning ${early.dispatch}, the full plan failed: ${messageOf(error)}`)
    })
  }
  return early
}

async function eventToDispatch(
  services: Services,
  submission: Submission,
  submitter: Submitter,
  { afterEarlyWarning = false } = {},
): Promise<Outcome> {
  const { database } = services.installation

  // On a thread: intake in planning/planner-worker.ts, then policy, targeting and compose in planning/make-plan.ts.
  const { planner } = services
  const planned = await (afterEarlyWarning ? planner.sequel(submission) : planner.plan(submission))
  if (afterEarlyWarning && planned.fast) return nothing('nothing more was sent: only fast policies apply')

  return revisions.run(idsOf(planned.event), async () => {
    // What it changes of what was sent before.
    const plan = await linkEvent(database, planned, submitter.by)
    if (plan.withdraws) return cancelEarlier(services, plan, submitter)
    const history = await dispatchesOf(database, plan.event)
    const draft = await draftRevision(database, plan, history, submission, submitter.by)
    const needless = await ifNeedless(database, draft, history, submitter)
    if (needless) return needless

    // Whether it waits for a person.
    const { warnings } = plan
    const stored = await propose(database, draft)
    const done = await releasedAlready(database, stored.id)
    if (done) return { result: 'released', ...done, warnings }
    const waiting = { result: 'waiting', plan: stored.id, stored, warnings } as const
    if (submitter.mode !== 'confirm') return waiting
    const hindrance = await whyItWaits(database, stored, history, submitter)
    if (hindrance) return { ...waiting, warnings: [...warnings, hindrance] }

    // Sign and store, then the overlay, then the other channels: `send` in release.ts.
    const released = await confirmPlan(services, stored, actorOf(submitter))
    return { result: released.dispatch ? 'released' : 'waiting', ...released, warnings }
  })
}
