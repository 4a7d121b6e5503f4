// Where it is in doubt whether two warnings are of one incident, they stay apart until an operator joins them.

import { Refusal } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import { idsOf, numbersOf, type Outline } from '../../model/plan.ts'
import { type Database, record } from '../../store/index.ts'
import { findDispatch, listDispatches, type StoredDispatch } from '../stored/dispatches.ts'
import { loadOutline } from '../stored/plans.ts'
import { mayBeSameEarthquake } from './earthquakes.ts'
import { incidentAround, inForce } from './history.ts'
import { JOINED, noteLinks } from './links.ts'
import { holdsAnything } from './told.ts'

/** How many of the latest dispatches are looked through, and how many of those are offered. */
const MAX_SEARCHED = 100
const MAX_SIMILAR = 3

/** Warnings in force that are of the same hazard, from the same sender, and have recipients in common with this. */
export async function similarTo(
  database: Database,
  { event, messages, withdraws }: Outline,
): Promise<StoredDispatch[]> {
  if (withdraws) return []
  const ids = new Set(idsOf(event))
  const live = await listDispatches(database, {
    status: event.status,
    liveAtMs: Date.now(),
    limit: MAX_SEARCHED,
  })
  const numbers = new Set(messages.flatMap(numbersOf))
  const similar: StoredDispatch[] = []
  for (const dispatch of inForce(live.filter((each) => !ids.has(each.event)))) {
    const other = await loadOutline(database, dispatch.plan)
    if (other.event.hazard !== event.hazard || other.event.source !== event.source || !holdsAnything(other))
      continue
    const isNear =
      event.hazard === 'earthquake'
        ? mayBeSameEarthquake(event, other.event)
        : other.messages.some(
            (message) => !message.withdraws && numbersOf(message).some((number) => numbers.has(number)),
          )
    if (isNear && similar.push(dispatch) === MAX_SIMILAR) break
  }
  return similar
}

/** What to tell an operator of them. `dispatch` is the plan's own, once it has one. */
export async function offersToJoin(database: Database, plan: Outline, dispatch?: string): Promise<string[]> {
  return (await similarTo(database, plan)).map(({ id, headline }) => {
    const way = dispatch
      ? `join them: tocsin incident ${dispatch} --join ${id}`
      : 'join them once this has gone out.'
    return `${quoted(headline)} is in force too, and stays so. If both are one incident, ${way}`
  })
}

/** From now on they are updated and ended together. Nothing is sent. */
export async function joinIncidents(database: Database, ids: [string, string], by: string): Promise<void> {
  const both = await Promise.all(ids.map((id) => findDispatch(database, id)))
  const [earlier, later] = both.sort((a, b) => a.sent - b.sent) as [StoredDispatch, StoredDispatch]
  if (earlier.status !== later.status)
    throw new Refusal('a live warning, an exercise and a test are never one incident', 'conflict')
  const [first, second] = [await incidentAround(database, earlier), await incidentAround(database, later)]
  if (idsOf(second.event).includes(earlier.event)) return
  if ((first.event.source === undefined) !== (second.event.source === undefined))
    throw new Refusal("another sender's alert cannot be joined to a warning of our own", 'conflict')
  await database.transaction().execute(async (transaction) => {
    await noteLinks(
      transaction,
      { id: later.event, status: later.status, references: [earlier.event] },
      JOINED,
    )
    await record(transaction, by, 'join', later.id, { with: earlier.id })
  })
}
