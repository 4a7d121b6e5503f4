import type { Decision } from '../api/index.ts'
import { type Database, readAuditAbout } from '../store/index.ts'
import { findDispatch } from './dispatches.ts'
import { dispatchesOf } from './history.ts'
import { loadOutline } from './plans.ts'

const MAX_DECISIONS = 5000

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
  const about = new Map(
    [...all.values()].flatMap(({ id: dispatch, plan, headline }) =>
      [plan, dispatch].map((subject) => [subject, { dispatch, headline }] as const),
    ),
  )
  const entries = await readAuditAbout(database, [...about.keys()], MAX_DECISIONS)
  return entries.flatMap(({ sequence, at, actor, action, subject }) => {
    const own = about.get(subject)
    return own ? { sequence, at, actor, action, ...own } : []
  })
}
