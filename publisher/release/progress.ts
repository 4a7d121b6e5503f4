// How far a dispatch has come.

import type { Call, DeliveryReport, DispatchView } from '../api/index.ts'
import { reportDeliveries } from '../delivery/report.ts'
import { namesOf } from '../directory/organizations.ts'
import { callsAt } from '../directory/reach.ts'
import { askedIn } from '../model/answer.ts'
import type { Database } from '../store/index.ts'
import { incidentAround } from './incident/history.ts'
import { listingOf, withPurpose } from './listing.ts'
import { type Actor, dispatchSubject, openMoves } from './moves.ts'
import { carriersOf, standingsIn } from './standings.ts'
import { findDispatch, listDispatches, type StoredDispatch } from './stored/dispatches.ts'
import { loadOutline } from './stored/plans.ts'

export async function dispatchProgress(database: Database, id: string, actor: Actor): Promise<DispatchView> {
  const dispatch = await findDispatch(database, id)
  const recipients = await recipientsOf(database, id)
  const names = await namesOf(database, [...recipients.keys()])
  const outline = await loadOutline(database, dispatch.plan)
  const standings = await standingsIn(database, dispatch, outline)
  const organizations = [...recipients].flatMap(([number, template]) => {
    const [named, standing] = [names.get(number), standings.get(number)]
    return named && standing ? { ...named, template, ...standing } : []
  })
  const own = database.selectFrom('dispatches').select('pruned').where('id', '=', id)
  const { pruned } = await own.executeTakeFirstOrThrow()
  const listing = await withPurpose(database, listingOf(dispatch))
  const isEnded = listing.withdraws !== undefined && listing.withdraws !== 'dropped'
  const moves = openMoves(actor, dispatchSubject(dispatch)).filter(
    (move) => !isEnded || move === 'false-alarm',
  )
  return {
    ...listing,
    organizations,
    question: askedIn(outline),
    continuedBy: await lastAskerAfter(database, dispatch),
    ...(pruned && { pruned }),
    moves,
  }
}

async function lastAskerAfter(
  database: Database,
  { replacedBy }: StoredDispatch,
): Promise<string | undefined> {
  const [next] = replacedBy ? await listDispatches(database, { ids: [replacedBy], limit: 1 }) : []
  if (!next || !(await withPurpose(database, listingOf(next))).asks) return undefined
  return (await lastAskerAfter(database, next)) ?? next.id
}

/** Whom to phone at each organization of a dispatch. */
export async function callList(database: Database, id: string): Promise<Call[]> {
  const { event } = await loadOutline(database, (await findDispatch(database, id)).plan)
  return callsAt(database, [...(await recipientsOf(database, id)).keys()], event.hazardType ?? event.hazard)
}

export async function dispatchDeliveries(database: Database, id: string): Promise<DeliveryReport> {
  const [dispatch] = await listDispatches(database, { ids: [id], limit: 1 })
  const carriers =
    dispatch &&
    carriersOf(
      dispatch,
      await loadOutline(database, dispatch.plan),
      (await incidentAround(database, dispatch)).dispatches,
    )
  const report = await reportDeliveries(database, id, carriers)
  if (report.deliveries.length === 0) await findDispatch(database, id)
  return report
}

/** Each one's template, by number. */
async function recipientsOf(database: Database, id: string): Promise<Map<number, string>> {
  const rows = database
    .selectFrom('recipients')
    .select(['organization', 'template'])
    .where('dispatch', '=', id)
  return new Map((await rows.execute()).map(({ organization, template }) => [organization, template]))
}
