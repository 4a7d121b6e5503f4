import type { Attachment } from '../../core/wire/bundle.ts'
import { KeyedQueue } from '../background/keyed-queue.ts'
import type { Plan } from '../model/plan.ts'
import type { Planner } from '../planning/planner.ts'
import { ahead } from '../store/grouped.ts'
import { finishDispatch } from './finish.ts'
import { dispatchesOf, following, idsOf, inForce } from './history.ts'
import { checkMove, planSubject } from './moves.ts'
import { draftPlan, type StoredPlan } from './plans.ts'
import { crowded, MAX_ATTEMPTS, type Outlet, partlySent, type Released, send } from './release.ts'

/** Keeps the notices of one event in order. They take no turn with its full plans. */
const revisions = new KeyedQueue()

type FastOutlet = Outlet & { planner: Planner }

/**
 * Releases what the fast policies want, with no person. Undefined when the event is past that: a late
 * revision must neither replace a full plan nor bring back a warning that someone took back.
 */
export async function releaseFast(
  outlet: FastOutlet,
  outline: Plan,
  attachments: Attachment[],
  by: string,
): Promise<(Released & { stored?: StoredPlan }) | undefined> {
  const sending = revisions.run(idsOf(outline.event), () => sendNotice(outlet, outline, attachments, by))
  const released = await ahead(outlet.installation.database, sending)
  if (!released?.dispatch || released.repeated) return released
  const stored = await finishDispatch(outlet, released.dispatch).catch(partlySent(released.dispatch))
  return { ...released, stored }
}

async function sendNotice(
  outlet: Outlet,
  outline: Plan,
  attachments: Attachment[],
  by: string,
): Promise<Released | undefined> {
  const { database } = outlet.installation
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const history = await dispatchesOf(database, outline.event)
    const stored = await draftPlan(
      await following(database, outline, inForce(history), 'outline'),
      attachments,
      by,
    )
    const same = history.find(({ contentHash }) => contentHash === stored.contentHash)
    if (same) return { dispatch: same.id, plan: same.plan, repeated: true }
    if (history.some(({ releasedBy }) => releasedBy !== FAST_POLICY)) return undefined
    checkMove('release', { kind: 'token', name: by, role: 'policy' }, planSubject(stored))
    const dispatch = await send(outlet, {
      stored,
      move: 'release',
      by: FAST_POLICY,
      waiting: false,
      outlineOnly: true,
    })
    if (dispatch) return { dispatch, plan: stored.id, repeated: false }
  }
  throw crowded()
}

/** No user or token can have this name. */
const FAST_POLICY = 'a fast policy'
