import { readAudit } from '../audit/audit.ts'
import type { Database } from '../store/database.ts'
import { findDispatch } from '../store/dispatches.ts'
import { loadOutline } from '../store/plans.ts'
import { dispatchesOf } from './history.ts'

const MAX_DECISIONS_EACH = 200

/** One entry of the audit log, with the dispatch that it led to. */
export interface Decision {
  sequence: number
  at: number
  actor: string
  action: string
  dispatch: string
  headline: string
}

/** Who did what about a dispatch's event, from its first warning to its last word. */
export async function timelineOf(database: Database, id: string): Promise<Decision[]> {
  let last = await findDispatch(database, id)
  const all = new Map([[id, last]])
  while (last.replacedBy) {
    last = await findDispatch(database, last.replacedBy)
    all.set(last.id, last)
  }
  for (const each of await dispatchesOf(database, (await loadOutline(database, last.plan)).event))
    all.set(each.id, each)
  const decisions: Decision[] = []
  for (const { id: dispatch, plan, headline } of all.values())
    for (const subject of [plan, dispatch])
      for (const { sequence, at, actor, action } of await readAudit(database, {
        subject,
        limit: MAX_DECISIONS_EACH,
      }))
        decisions.push({ sequence, at, actor, action, dispatch, headline })
  return decisions.sort((a, b) => a.sequence - b.sequence)
}
