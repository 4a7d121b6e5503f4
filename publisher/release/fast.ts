import { Refusal } from '../../core/refusal.ts'
import type { Attachment } from '../../core/wire/bundle.ts'
import type { Released } from '../api/index.ts'
import { KeyedQueue } from '../background/keyed-queue.ts'
import { isShakeAlert } from '../intake/shakealert.ts'
import type { Submission } from '../model/event.ts'
import { idsOf, type Plan } from '../model/plan.ts'
import { ahead } from '../store/index.ts'
import { finishDispatch } from './finish.ts'
import { noteAlert, withOtherAlerts } from './incident/alerts.ts'
import { isOlder, sameEarthquake } from './incident/earthquakes.ts'
import { dispatchesOf, following, inForce } from './incident/history.ts'
import { incidentOf } from './incident/links.ts'
import { excessInIncident } from './limits.ts'
import { checkMove, planSubject } from './moves.ts'
import { warningsOf } from './preview.ts'
import { MAX_ATTEMPTS, partlySent, type Services, send, tooManyAttempts, whyUnsendable } from './release.ts'
import { draftPlan, loadOutline } from './stored/plans.ts'
import type { Outcome, Submitter } from './submitter.ts'

/** An early warning is small. Reading anything larger would keep the next one waiting. */
const MAX_FAST_BYTES = 256 * 1024

/** Keeps the notices of one event in order. They do not wait for its full plans. */
const revisions = new KeyedQueue()

/**
 * Releases what the fast policies want, with no person. Undefined when they want nothing, or the event is past
 * that: a late revision must neither replace a full plan nor bring back a warning that someone took back.
 */
export async function releaseEarlyWarning(
  services: Services,
  submission: Submission,
  submitter: Submitter,
): Promise<Outcome | undefined> {
  const { by, mode, limits } = submitter
  const { database } = services.installation
  const { event, shakeMap, attachments = [] } = submission
  if (mode === 'hold' || shakeMap || (event.data.length > MAX_FAST_BYTES && !isShakeAlert(event.data)))
    return undefined
  // The full plan meets the same fault, and says so.
  const outline = await ahead(database, outlineOf(services, submission, submitter)).catch((error) => {
    if (!(error instanceof Refusal)) throw error
  })
  if (!outline?.fast || outline.doubtful || whyUnsendable(outline, Date.now())) return undefined
  const sending = revisions.run(idsOf(outline.event), async () =>
    limits && (await excessInIncident(database, limits, outline))
      ? undefined
      : sendNotice(services, outline, attachments, by),
  )
  const released = await ahead(database, sending)
  if (!released) return undefined
  const { dispatch, repeated } = released
  const stored =
    dispatch && !repeated ? await finishDispatch(services, dispatch).catch(partlySent(dispatch)) : undefined
  const warnings = await warningsOf(database, { ...(stored?.plan ?? outline), warnings: outline.warnings })
  return { result: 'released', ...released, stored, warnings }
}

/** What the fast policies make of an event, as a part of its incident. */
async function outlineOf(
  { installation: { database }, planner }: Services,
  submission: Submission,
  submitter: Submitter,
): Promise<Plan> {
  let outline = await planner.outline(submission)
  if (!outline.fast) return outline
  const alert = outline.alerts && (await noteAlert(database, submission, submitter))
  if (alert) {
    // Words that wait for an operator are no part of what goes out with none.
    const { whole } = await withOtherAlerts(database, submission, alert, { ...submitter, mode: 'confirm' })
    if (whole.incident?.alerts.length) outline = await planner.outline(whole)
  }
  const { event } = outline
  const references = [...(event.references ?? []), ...(await sameEarthquake(database, event))]
  const { ids, deleted } = await incidentOf(database, { ...event, references }, submitter.by)
  return {
    ...outline,
    event: { ...event, references: ids.slice(1) },
    doubtful: outline.doubtful || deleted.includes(event.id),
  }
}

async function sendNotice(
  services: Services,
  outline: Plan,
  attachments: Attachment[],
  by: string,
): Promise<Released | undefined> {
  const { database } = services.installation
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const history = await dispatchesOf(database, outline.event)
    const stored = await draftPlan(
      await following(database, outline, inForce(history), { only: 'outline' }),
      attachments,
      by,
    )
    const same = history.find(({ contentHash }) => contentHash === stored.contentHash)
    if (same) return { dispatch: same.id, plan: same.plan, repeated: true }
    if (history.some(({ releasedBy }) => releasedBy !== FAST_POLICY)) return undefined
    const [head] = history
    const isOutdated =
      head &&
      outline.event.version !== undefined &&
      isOlder(outline.event, (await loadOutline(database, head.plan)).event)
    if (head && (isOutdated || stored.plan.difference?.idle))
      return { dispatch: head.id, plan: head.plan, repeated: true }
    checkMove('release', { kind: 'token', name: by, role: 'policy' }, planSubject(stored))
    const dispatch = await send(services, {
      stored,
      move: 'release',
      by: FAST_POLICY,
      waiting: false,
      outlineOnly: true,
    })
    if (dispatch) return { dispatch, plan: stored.id, repeated: false }
  }
  throw tooManyAttempts()
}

/** No user or token can have this name. */
export const FAST_POLICY = 'a fast policy'
