import { setTimeout as sleep } from 'node:timers/promises'
import { Refusal } from '../../core/refusal.ts'
import type { Released } from '../api/index.ts'
import { isEmpty, type Plan } from '../model/plan.ts'
import type { PublisherPeer } from '../overlay/peer.ts'
import type { Planner } from '../planning/planner.ts'
import { type Database, type Installation, readSettings, record, withConsequence } from '../store/index.ts'
import { forgetAlerts } from './incident/alerts.ts'
import { dispatchesOf, following, inForce } from './incident/history.ts'
import { checkLimits } from './limits.ts'
import { type Actor, checkMove, planSubject, secondPersonReason } from './moves.ts'
import { type Release, storeAndSign } from './store-and-sign.ts'
import { listDispatches } from './stored/dispatches.ts'
import { hasChanged, hashesOf, loadPlan, packPlan, revisePlan, type StoredPlan } from './stored/plans.ts'

/** How often a release starts over because another for the same event came first. */
export const MAX_ATTEMPTS = 5

/** The notice has the process to itself for this long, so that it is on every socket before the long write begins. */
const HEAD_START_MS = 20

/** The parts of a running publisher that an event passes on its way. */
export interface Services {
  installation: Installation
  planner: Planner
  overlay: PublisherPeer
  warn(warning: string): void
}

/** Stores, signs and only then sends. A crash leaves nothing, or a dispatch that any publisher can offer and finish. */
export async function send(
  { installation, overlay }: Services,
  release: Release,
): Promise<string | undefined> {
  if (overlay.isRevoked)
    throw new Refusal(`nothing was sent: this publisher's key is revoked. Run "tocsin key replace".`, 'busy')
  const done = await storeAndSign(installation, release).catch(
    withConsequence('the warning has not gone out'),
  )
  if (!done) return undefined
  const { signed, rest } = done
  await overlay.flood(signed)
  if (rest || release.outlineOnly) await sleep(HEAD_START_MS)
  await rest?.storeRest(installation.database).catch(partlySent(signed.dispatch))
  return signed.dispatch
}

export function partlySent(dispatch: string): (error: unknown) => never {
  return withConsequence(`the warning ${dispatch} has gone to clients, but other deliveries must wait`)
}

/**
 * One actor's yes to a plan: it is released, or confirmed for a second person, or approved by one.
 * `digest` is that of the plan as the actor saw it. The second person must give it.
 */
export async function confirmPlan(
  services: Services,
  given: StoredPlan,
  actor: Actor,
  digest?: string,
): Promise<Released> {
  try {
    return await advancePlan(services, given, actor, digest)
  } catch (error) {
    // The plan may have changed because another publisher released it at the same moment.
    const conflict = error instanceof Refusal && error.kind === 'conflict'
    const done = conflict && (await releasedAlready(services.installation.database, given.id))
    if (!done) throw error
    return done
  }
}

export async function releasedAlready(database: Database, plan: string): Promise<Released | undefined> {
  const [done] = await listDispatches(database, { plan, limit: 1 })
  return done && { plan, dispatch: done.id, repeated: true }
}

async function advancePlan(
  services: Services,
  given: StoredPlan,
  actor: Actor,
  digest?: string,
): Promise<Released> {
  const { database } = services.installation
  let stored = given
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++, stored = await loadPlan(database, stored.id)) {
    const done = await releasedAlready(database, stored.id)
    if (done) return done
    const secondPerson = secondPersonReason(stored.plan, await readSettings(database))
    if (stored.confirmedBy === actor.name && secondPerson)
      return { plan: stored.id, repeated: true, secondPerson }
    const move = stored.state === 'confirmed' ? 'approve' : secondPerson ? 'confirm' : 'release'
    checkMove(move, actor, planSubject(stored))
    if (move === 'approve' && digest === undefined) {
      throw new Refusal('an approval must name the digest of the plan as you saw it')
    }
    if ((digest ?? given.digest) !== stored.digest) throw changed()
    const unsendable = whyUnsendable(stored.plan, Date.now())
    if (unsendable) throw new Refusal(unsendable)
    stored = await broughtUpToDate(database, stored)
    await checkLimits(database, actor, stored.plan)
    if (move === 'confirm') {
      const confirmed: StoredPlan = { ...stored, state: 'confirmed', confirmedBy: actor.name }
      await changePlan(database, stored, confirmed, actor, move)
      return { plan: stored.id, repeated: false, secondPerson }
    }
    const dispatch = await send(services, { stored, move, by: actor.name, waiting: true })
    if (dispatch) return { plan: stored.id, dispatch, repeated: false }
  }
  throw tooManyAttempts()
}

export async function discardPlan(database: Database, stored: StoredPlan, actor: Actor): Promise<void> {
  const state = checkMove('discard', actor, planSubject(stored))
  if (stored.author !== actor.name) await checkLimits(database, actor, stored.plan)
  await changePlan(database, stored, { ...stored, state }, actor, 'discard')
  await forgetAlerts(database, stored.plan, stored.author)
}

/** Stores the change only if nobody else has changed the plan since it was read. */
export async function changePlan(
  database: Database,
  before: StoredPlan,
  after: StoredPlan,
  { name }: Pick<Actor, 'name'>,
  action: string,
): Promise<void> {
  const packed = after.plan === before.plan ? undefined : await packPlan(after.plan)
  await database.transaction().execute(async (transaction) => {
    if (await hasChanged(transaction, before)) throw changed()
    await revisePlan(transaction, after, packed)
    await record(transaction, name, action, after.id, { digest: after.digest })
  })
}

/** Another dispatch of the event may have gone out since. If that changes who is told what, the plan is shown again. */
async function broughtUpToDate(database: Database, stored: StoredPlan): Promise<StoredPlan> {
  if (stored.plan.withdraws) return stored
  const heads = inForce(await dispatchesOf(database, stored.plan.event))
  if (String(heads.map(({ id }) => id)) === String(stored.plan.follows)) return stored
  // Its words are those of a dispatch that has been replaced, and must not come back.
  if (stored.plan.asking)
    throw new Refusal(
      'nothing was sent: the warning has changed since. Ask on its latest dispatch.',
      'conflict',
    )
  const plan = await following(database, stored.plan, heads)
  const { digest } = await hashesOf(plan, stored.attachments)
  const same = digest === stored.digest
  const revised: StoredPlan = same
    ? { ...stored, plan }
    : { ...stored, plan, digest, state: 'waiting', confirmedBy: undefined }
  await changePlan(database, stored, revised, { name: 'the publisher' }, 'revise')
  if (!same) throw changed()
  return revised
}

export function changed(): Refusal {
  return new Refusal('the plan has changed since you saw it. Look at it again.', 'conflict')
}

export function tooManyAttempts(): Refusal {
  return new Refusal(
    'nothing was sent: other dispatches of this event keep coming first. Try again.',
    'conflict',
  )
}

export function whyUnsendable(plan: Plan, nowMs: number): string | undefined {
  if ((plan.notAfterMs ?? Infinity) <= nowMs) return 'nothing was sent: the alert has expired'
  if (!isEmpty(plan)) return undefined
  return ['nothing was sent: no organization gets a message for this event.', ...plan.warnings].join(' ')
}
