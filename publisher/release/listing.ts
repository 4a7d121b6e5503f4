// Which dispatches there are, as an operator sees them.

import { MAX_LIVE_NOTICES } from '../../core/wire/link.ts'
import { STATUSES } from '../../core/wire/notice.ts'
import type { DispatchListing } from '../api/index.ts'
import type { Database } from '../store/index.ts'
import { incidentOf } from './incident/links.ts'
import { holdsAnything } from './incident/told.ts'
import { dispatchSubject } from './moves.ts'
import { isSelfTest } from './self-test.ts'
import { listDispatches, type StoredDispatch } from './stored/dispatches.ts'
import { loadOutline } from './stored/plans.ts'

const LISTED_DISPATCHES = 100
/** Home asks every two seconds, so only this many of the latest warnings in force are looked up. A guess. */
const MAX_GROUPED = 50
const MAX_REMEMBERED = 10_000

/** By plan. A released one does not change. */
const purposes = new Map<string, Pick<DispatchListing, 'withdraws' | 'asks'>>()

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
  return withIncidents(database, await Promise.all(listings.map((each) => withPurpose(database, each))))
}

/** Adds whether it only ends warnings, or only asks about one. */
export async function withPurpose(database: Database, listing: DispatchListing): Promise<DispatchListing> {
  const { plan, msgType } = listing
  if (msgType === 'Alert') return listing
  if (purposes.has(plan)) return { ...listing, ...purposes.get(plan) }
  const outline = await loadOutline(database, plan)
  const kinds = new Set(outline.messages.map(({ withdraws }) => withdraws))
  const withdraws = holdsAnything(outline)
    ? undefined
    : (outline.withdraws ?? (kinds.size === 1 ? [...kinds][0] : 'dropped'))
  const asks = outline.asking && (outline.asking.again ? 'again' : 'question')
  if (purposes.size >= MAX_REMEMBERED) purposes.clear()
  purposes.set(plan, { withdraws, asks })
  return { ...listing, withdraws, asks }
}

/** Takes them newest first. Warnings that were joined are all in force until the incident's next dispatch. */
async function withIncidents(database: Database, listings: DispatchListing[]): Promise<DispatchListing[]> {
  const live = listings.filter(({ state, withdraws }) => state === 'live' && !withdraws)
  const latest = new Map<string, string>()
  for (const { id, event, status, author } of live.length > 1 ? live.slice(0, MAX_GROUPED) : []) {
    if (latest.has(id)) continue
    const ids = new Set((await incidentOf(database, { id: event, status }, author)).ids)
    for (const other of live)
      if (other.status === status && ids.has(other.event) && !latest.has(other.id)) latest.set(other.id, id)
  }
  return listings.map((each) => {
    const joinedTo = latest.get(each.id)
    return joinedTo && joinedTo !== each.id ? { ...each, joinedTo } : each
  })
}
