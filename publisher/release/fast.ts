import { setTimeout as sleep } from 'node:timers/promises'
import type { Attachment } from '../../core/wire/bundle.ts'
import type { Plan } from '../plan/plan.ts'
import type { Planner } from '../plan/planner.ts'
import { findDispatch } from '../store/dispatches.ts'
import { meaning } from '../store/fault.ts'
import { ahead } from '../store/grouped.ts'
import { draftPlan, loadPlan, pack, type StoredPlan, splitPlan } from '../store/plans.ts'
import { letterheadOf, storeAddressing } from './dispatch.ts'
import { withoutDropOuts } from './follow-up.ts'
import { dispatchesOf, following, inForce } from './history.ts'
import { checkMove, planSubject } from './moves.ts'
import { crowded, MAX_ATTEMPTS, type Outlet, type Released, send } from './release.ts'

/** A dispatch that is still unaddressed after this long was left so by a publisher that died. */
const ABANDONED_MS = 5000

/** The notice has the process to itself for this long, so that it is on every socket before the long write begins. */
const HEAD_START_MS = 20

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
  const released = await ahead(outlet.installation.database, sendNotice(outlet, outline, attachments, by))
  if (!released?.dispatch || released.repeated) return released
  const stored = await addressDispatch(outlet, released.dispatch).catch(
    meaning(`the early warning ${released.dispatch} has gone to clients, but its other deliveries must wait`),
  )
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
    const stored = draftPlan(await following(database, outline, inForce(history), 'outline'), attachments, by)
    const same = history.find(({ essence }) => essence === stored.essence)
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
    if (!dispatch) continue
    await sleep(HEAD_START_MS)
    return { dispatch, plan: stored.id, repeated: false }
  }
  throw crowded()
}

/** No user or token can have this name. */
const FAST_POLICY = 'a fast policy'

/** Works out the people of a fast dispatch and queues their deliveries. Doing it twice does no harm. */
async function addressDispatch({ installation, planner }: FastOutlet, id: string): Promise<StoredPlan> {
  const dispatch = await findDispatch(installation.database, id)
  const stored = await loadPlan(installation.database, dispatch.plan)
  const own = withoutDropOuts(stored.plan)
  const addressing = await planner.address(splitPlan(own)[0])
  const heads = await Promise.all(own.follows.map((head) => findDispatch(installation.database, head)))
  const plan = await following(installation.database, { ...own, ...addressing }, heads)
  const head = await letterheadOf(installation, { ...stored, plan }, dispatch)
  const packed = pack(splitPlan(plan)[1])
  await installation.database.transaction().execute(async (database) => {
    const unaddressed = database
      .updateTable('plans')
      .where('id', '=', stored.id)
      .where('addressing', 'is', null)
    if (!(await unaddressed.set({ addressing: packed }).returning('id').executeTakeFirst())) return
    const { state, expires } = await findDispatch(database, id)
    await storeAddressing(database, plan, head, state === 'live' && expires > Date.now())
  })
  return { ...stored, plan }
}

export async function addressAbandoned(outlet: FastOutlet, olderThanMs = ABANDONED_MS): Promise<void> {
  const left = await outlet.installation.database
    .selectFrom('dispatches')
    .innerJoin('plans', 'plans.id', 'plan')
    .select('dispatches.id')
    .where('expires', '>', Date.now())
    .where('sent', '<=', Date.now() - olderThanMs)
    .where('addressing', 'is', null)
    .execute()
  for (const { id } of left) await addressDispatch(outlet, id)
}
