import { Refusal } from '../../core/refusal.ts'
import type { Move } from '../api/index.ts'
import { enqueue, withdraw, withdrawAllBut } from '../delivery/queue.ts'
import { idsOfPeople } from '../directory/people.ts'
import type { SignedDispatch } from '../model/dispatch.ts'
import type { Outline } from '../model/plan.ts'
import { advance, type Database, type Installation, insertRows, record, updateRows } from '../store/index.ts'
import { alertHeadOf } from './alert-head.ts'
import { writeBundle } from './bundle.ts'
import { outboxHead, signalDeliveries } from './deliveries.ts'
import { acceptAlerts } from './incident/alerts.ts'
import { unchangedIn } from './incident/difference.ts'
import { carriersIn, dispatchesOf, inForce, originsOf } from './incident/history.ts'
import { Instalments, oweInstalments } from './instalments.ts'
import { MOVES } from './moves.ts'
import { signDispatch } from './notices.ts'
import { findDispatch } from './stored/dispatches.ts'
import { addPlan, hasChanged, packPlan, type StoredPlan, supersedePlans } from './stored/plans.ts'

const MAX_ROUTES = 2_000_000

export interface Release {
  stored: StoredPlan
  move: Move
  by: string
  /** Whether the plan is in the store already. */
  waiting: boolean
  /** An early warning, whose people are worked out after its notice has left. */
  outlineOnly?: boolean
}

/**
 * Stores a plan as a dispatch, signs it and queues its first deliveries, in one transaction. Send only
 * afterwards, and then store any `rest`.
 * Undefined means that the plan or its event moved on meanwhile, and nothing was stored.
 */
export async function storeAndSign(
  installation: Installation,
  release: Release,
): Promise<{ signed: SignedDispatch; rest?: Instalments } | undefined> {
  const { stored, outlineOnly } = release
  const { plan } = stored
  const head = await alertHeadOf(installation, stored)
  if (head.expires <= head.sent) throw new Refusal('nothing was sent: the alert has expired')
  if (plan.routes.length > MAX_ROUTES)
    throw new Refusal('nothing was sent: a dispatch holds at most 2,000,000 deliveries')
  const plain = await writeBundle(plan, head)
  const unstored = release.waiting ? undefined : await packPlan(plan, !outlineOnly)
  const instalments = outlineOnly ? undefined : new Instalments(plan, head)
  return installation.database.transaction().execute(async (database) => {
    if (await hasMovedOn(database, release)) return undefined
    const { dispatch, sent, expires, msgType } = head
    const sequence = await advance(database, 'sequence')
    const noticeHead = {
      dispatch,
      sequence,
      sent,
      expires,
      msgType,
      status: plan.event.status,
      references: plan.references,
    }
    const { packed, ...signed } = await signDispatch({ ...installation, database }, plan, noticeHead, plain)
    if (unstored) await addPlan(database, { ...stored, state: 'released' }, unstored)
    else await updateRows(database, 'plans', { id: stored.id }, { state: 'released' })
    const payload = {
      bundle: packed.data,
      text_size: packed.textSize,
      chunk_size: signed.bundle.head.chunkSize,
    }
    const facts = { sequence, sent, expires, released_by: release.by, msg_type: msgType }
    const state = msgType === 'Cancel' ? 'final' : 'live'
    await insertRows(database, 'dispatches', [{ id: dispatch, plan: stored.id, state, ...facts, ...payload }])
    await insertRows(
      database,
      'notices',
      signed.notices.map((data, part) => ({ dispatch, part, data })),
    )
    await retireEarlier(database, release, dispatch)
    await enqueue(database, outboxHead(plan, head), signalDeliveries(plan, head))
    await oweInstalments(database, dispatch)
    const rest = (await instalments?.storeNext(database)) ? instalments : undefined
    const { digest, confirmedBy } = stored
    const detail = {
      plan: stored.id,
      event: plan.event.id,
      digest,
      confirmedBy,
      references: plan.references,
      fast: outlineOnly,
    }
    await record(database, release.by, release.move, dispatch, detail)
    return { signed: { dispatch, ...signed }, rest }
  })
}

async function hasMovedOn(database: Database, { stored, waiting }: Release): Promise<boolean> {
  const { plan } = stored
  if (waiting && (await hasChanged(database, stored))) return true
  if (plan.withdraws) {
    const heads = await Promise.all(plan.follows.map((id) => findDispatch(database, id)))
    return heads.some(
      ({ state }) => state !== 'live' && (state !== 'cancelled' || plan.withdraws !== 'false-alarm'),
    )
  }
  return (
    String(inForce(await dispatchesOf(database, plan.event)).map(({ id }) => id)) !== String(plan.follows)
  )
}

/** Ends what the new dispatch replaces: earlier dispatches, their queues, and plans that it has overtaken. */
async function retireEarlier(
  database: Database,
  { stored, outlineOnly }: Release,
  dispatch: string,
): Promise<void> {
  const { withdraws, follows, references, event } = stored.plan
  if (references.length > 0) {
    const state = withdraws && withdraws !== 'dropped' ? MOVES[withdraws].to : 'updated'
    const ended = state === 'cancelled' || state === 'corrected' ? references : follows
    await database
      .updateTable('dispatches')
      .set({ state, replaced_by: dispatch })
      .where('id', 'in', ended)
      .execute()
    await withdrawOutdated(database, stored.plan)
  }
  await acceptAlerts(database, stored.plan, stored.author)
  // A revision that waits is as true after a question as before it.
  if (!outlineOnly && !stored.plan.asking) await supersedePlans(database, event)
}

/** Words that still hold go on escalating, and endings go on their way, in the queue of the dispatch that brought them. */
async function withdrawOutdated(database: Database, plan: Outline): Promise<void> {
  const { references, follows, messages, withdraws, difference } = plan
  const unchanged = withdraws ? new Set<number>() : unchangedIn(plan)
  const [broadcasts, ended] = [carriersIn(plan), difference?.ended ?? []]
  const holding = new Set([
    ...(unchanged.size > 0 ? [...follows, ...originsOf(plan), ...(difference?.askedBy ?? [])] : []),
    ...[...broadcasts, ...ended].map(({ dispatch }) => dispatch),
  ])
  await withdraw(
    database,
    references.filter((id) => !holding.has(id)),
  )
  if (holding.size === 0) return
  const among = (numbers: number[]): number[] => [
    ...numbers.filter((number) => unchanged.has(number)),
    ...ended.flatMap((each) => each.numbers),
  ]
  const organizations = among(messages.flatMap(({ audience }) => audience))
  const people = await idsOfPeople(database, among(messages.flatMap((message) => message.people)))
  await withdrawAllBut(database, [...holding], { organizations, people, broadcasts, signals: !withdraws })
}
