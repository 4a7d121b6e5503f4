// What is left of a release once its notice has gone.

import type { DispatchSummary } from '../model/dispatch.ts'
import { ownPart } from '../model/plan-parts.ts'
import { type Database, updateRows } from '../store/index.ts'
import { alertHeadOf } from './alert-head.ts'
import { following } from './incident/history.ts'
import { Instalments } from './instalments.ts'
import type { Services } from './release.ts'
import { findDispatch } from './stored/dispatches.ts'
import { pack } from './stored/packing.ts'
import { loadPlan, type StoredPlan, splitPlan } from './stored/plans.ts'

/** A dispatch that nobody has worked on for this long was left by a publisher that died or lost its store. */
const ABANDONED_MS = 5000

/** Queues the deliveries that a dispatch still lacks. Two publishers may do so at once. */
export async function finishDispatch(services: Services, id: string): Promise<StoredPlan> {
  const { installation } = services
  const dispatch = await findDispatch(installation.database, id)
  const stored = await addressedPlan(services, dispatch)
  const head = await alertHeadOf(installation, stored, dispatch)
  await new Instalments(stored.plan, head).storeRest(installation.database)
  return stored
}

/** What dates from before `startedMs` does not have to be stale: this publisher may have left it itself. */
export async function finishAbandoned(services: Services, startedMs: number): Promise<void> {
  const left = await services.installation.database
    .selectFrom('instalments')
    .innerJoin('dispatches', 'id', 'dispatch')
    .select('id')
    .where('expires', '>', Date.now())
    .where('touched', '<=', Math.max(startedMs, Date.now() - ABANDONED_MS))
    .orderBy('sequence', 'desc')
    .execute()
  const faults: unknown[] = []
  for (const { id } of left) await finishDispatch(services, id).catch((error) => faults.push(error))
  if (faults.length > 0) throw faults[0]
}

/** An early warning's people are worked out now. Whoever stores them first decides who they are. */
async function addressedPlan(services: Services, { plan: id }: DispatchSummary): Promise<StoredPlan> {
  const {
    installation: { database },
    planner,
  } = services
  const wasAddressed = await isAddressed(database, id)
  const stored = await loadPlan(database, id)
  if (wasAddressed) return stored
  const own = ownPart(stored.plan)
  const addressing = await planner.address(splitPlan(own)[0])
  const heads = await Promise.all(own.follows.map((head) => findDispatch(database, head)))
  for (const head of heads) if (!(await isAddressed(database, head.plan))) await addressedPlan(services, head)
  const plan = await following(database, { ...own, ...addressing }, heads, {
    atMs: stored.plan.difference?.atMs,
  })
  const won = await updateRows(
    database,
    'plans',
    { id, addressing: null },
    { addressing: await pack(splitPlan(plan)[1]) },
  )
  return won ? { ...stored, plan } : loadPlan(database, id)
}

async function isAddressed(database: Database, plan: string): Promise<boolean> {
  const own = database.selectFrom('plans').select('id').where('id', '=', plan)
  return !(await own.where('addressing', 'is', null).executeTakeFirst())
}
