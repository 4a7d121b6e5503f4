// What an operator sees of dispatches: which there are, and how far each has come.

import { MAX_LIVE_NOTICES } from '../../core/wire/link.ts'
import { STATUSES } from '../../core/wire/notice.ts'
import type { Call, DeliveryReport, DispatchListing, DispatchView } from '../api/index.ts'
import { firstReceipts } from '../delivery/receipts.ts'
import { reportDeliveries } from '../delivery/report.ts'
import { namesOf } from '../directory/organizations.ts'
import { callsAt } from '../directory/reach.ts'
import type { Database } from '../store/index.ts'
import { findDispatch, listDispatches, type StoredDispatch } from './dispatches.ts'
import { unchangedIn } from './incident/difference.ts'
import { originsOf } from './incident/history.ts'
import { withIncidents, withWithdrawal } from './listings.ts'
import { type Actor, dispatchSubject, openMoves } from './moves.ts'
import { loadOutline } from './plans.ts'
import { isSelfTest } from './self-test.ts'

const LISTED_DISPATCHES = 100

export function listingOf({ contentHash: _, ...dispatch }: StoredDispatch): DispatchListing {
  return { ...dispatch, state: dispatchSubject(dispatch).state }
}

/** The latest of each status, so that tests never crowd out a real warning, and all that are still in force. */
export async function recentDispatches(database: Database): Promise<DispatchListing[]> {
  const lists = await Promise.all([
    ...STATUSES.map((status) => listDispatches(database, { status, limit: LISTED_DISPATCHES })),
    listDispatches(database, { liveAtMs: Date.now(), limit: MAX_LIVE_NOTICES }),
  ])
  const unique = new Map(lists.flat().map((each) => [each.id, listingOf(each)]))
  const listings = [...unique.values()].filter((each) => !isSelfTest(each)).sort((a, b) => b.sent - a.sent)
  return withIncidents(database, await Promise.all(listings.map((each) => withWithdrawal(database, each))))
}

export async function dispatchProgress(database: Database, id: string, actor: Actor): Promise<DispatchView> {
  const dispatch = await findDispatch(database, id)
  const recipients = await recipientsOf(database, id)
  const names = await namesOf(database, [...recipients.keys()])
  const receipts = await firstReceipts(database, id)
  // Whoever had the words before answers the dispatch that brought them.
  const outline = await loadOutline(database, dispatch.plan)
  for (const origin of originsOf(outline)) {
    const earlier = await firstReceipts(database, origin)
    for (const number of unchangedIn(outline, origin))
      receipts.set(number, { ...receipts.get(number), ...earlier.get(number) })
  }
  const organizations = [...recipients].flatMap(([number, template]) => {
    const named = names.get(number)
    return named ? { ...named, template, ...receipts.get(number) } : []
  })
  const own = database.selectFrom('dispatches').select('pruned').where('id', '=', id)
  const { pruned } = await own.executeTakeFirstOrThrow()
  const moves = openMoves(actor, dispatchSubject(dispatch))
  return {
    ...(await withWithdrawal(database, listingOf(dispatch))),
    organizations,
    ...(pruned && { pruned }),
    moves,
  }
}

/** Whom to phone at each organization of a dispatch. */
export async function callList(database: Database, id: string): Promise<Call[]> {
  const { event } = await loadOutline(database, (await findDispatch(database, id)).plan)
  return callsAt(database, [...(await recipientsOf(database, id)).keys()], event.hazardType ?? event.hazard)
}

export async function dispatchDeliveries(database: Database, id: string): Promise<DeliveryReport> {
  const report = await reportDeliveries(database, id)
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
