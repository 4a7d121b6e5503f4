// The way of a warning. Events come here from http/events.ts through hand-in.ts, and from feeds/poller.ts.

import { messageOf, Refusal } from '../../core/refusal.ts'
import { KeyedQueue } from '../background/keyed-queue.ts'
import type { Submission } from '../model/event.ts'
import { idsOf, type Plan } from '../model/plan.ts'
import { warningsOf } from '../planning/report.ts'
import { cancelEarlier } from './cancel.ts'
import { releaseEarlyWarning } from './fast.ts'
import { noteAlert, withOtherAlerts } from './incident/alerts.ts'
import { noteEarthquake } from './incident/earthquakes.ts'
import { noteLinks, withIncident } from './incident/links.ts'
import { pastOf, type Revision } from './incident/revision.ts'
import { checkHazard, heldToLimits } from './limits.ts'
import { ifNeedless } from './needless.ts'
import { draftRevision, propose } from './proposal.ts'
import { confirmPlan, releasedAlready, type Services } from './release.ts'
import { actorOf, nothing, type Outcome, type Submitter } from './submitter.ts'
import { onlyEndsItsOwn, whyItWaits } from './waiting.ts'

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
  const {
    installation: { database },
    planner,
  } = services
  // On a thread: intake in planning/planner-worker.ts, then policy, targeting and compose in planning/make-plan.ts.
  const planOf = (given: Submission): Promise<Plan> =>
    afterEarlyWarning ? planner.sequel(given) : planner.plan(given)
  const release = async (revision: Revision): Promise<Outcome> =>
    afterEarlyWarning && revision.plan.fast
      ? nothing('nothing more was sent: only fast policies apply')
      : revisionToDispatch(services, revision, await heldToLimits(database, revision.plan, submitter))

  // Someone else's alert is planned together with the rest of its incident.
  const alert = await noteAlert(database, submission, submitter)
  if (alert) {
    const event = await withIncident(database, alert, submitter.by)
    return revisions.run(idsOf(event), async () => {
      const past = await pastOf(database, await withIncident(database, alert, submitter.by))
      const { whole, originals, warnings } = await withOtherAlerts(database, submission, alert, submitter)
      const plan = await planOf(whole)
      plan.warnings.push(...warnings)
      plan.event.references = past.ids.filter((id) => id !== plan.event.id)
      const attachments = [...originals(plan), ...(submission.attachments ?? [])]
      return release({ ...past, plan, attachments, alert: alert.id })
    })
  }

  const planned = await planOf(submission)
  checkHazard(submitter, planned)
  await noteLinks(database, planned.event, submitter.by)
  await noteEarthquake(database, planned.event)
  const event = await withIncident(database, planned.event, submitter.by)
  return revisions.run(idsOf(event), async () =>
    release({
      ...(await pastOf(database, event)),
      plan: { ...planned, event },
      attachments: submission.attachments ?? [],
    }),
  )
}

async function revisionToDispatch(
  services: Services,
  revision: Revision,
  submitter: Submitter,
): Promise<Outcome> {
  const { database } = services.installation

  // What it changes of what was sent before.
  if (revision.plan.withdraws) return cancelEarlier(services, revision, submitter)
  const draft = await draftRevision(database, revision, submitter)
  const needless = await ifNeedless(database, draft, revision, submitter)
  if (needless) return needless

  // Whether it waits for a person.
  const warnings = warningsOf(draft.plan)
  const stored = await propose(database, draft)
  const done = await releasedAlready(database, stored.id)
  if (done) return { result: 'released', ...done, warnings }
  const waiting = { result: 'waiting', plan: stored.id, stored, warnings } as const
  if (submitter.mode !== 'confirm' && !onlyEndsItsOwn(stored.plan, revision, submitter)) return waiting
  const hindrance = await whyItWaits(database, stored, revision, submitter)
  if (hindrance) return { ...waiting, warnings: [...warnings, hindrance] }

  // Sign and store, then the overlay, then the other channels: `send` in release.ts.
  const released = await confirmPlan(services, stored, actorOf(submitter))
  return { result: released.dispatch ? 'released' : 'waiting', ...released, warnings }
}
