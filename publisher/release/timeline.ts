import type { Decision } from '../api/index.ts'
import { type Database, readAuditAbout } from '../store/index.ts'
import { incidentAround } from './incident/history.ts'
import { findDispatch } from './stored/dispatches.ts'

const MAX_DECISIONS = 5000

/** Who did what about a dispatch's incident, from its first warning to its last word. */
export async function timelineOf(database: Database, id: string): Promise<Decision[]> {
  const { dispatches } = await incidentAround(database, await findDispatch(database, id))
  const about = new Map(
    dispatches.flatMap(({ id: dispatch, plan, headline }) =>
      [plan, dispatch].map((subject) => [subject, { dispatch, headline }] as const),
    ),
  )
  const entries = await readAuditAbout(database, [...about.keys()], MAX_DECISIONS)
  return entries.flatMap(({ sequence, at, actor, action, subject }) => {
    const own = about.get(subject)
    return own ? { sequence, at, actor, action, ...own } : []
  })
}
