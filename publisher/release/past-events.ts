import { Refusal } from '../../core/refusal.ts'
import type { PastEvent } from '../api/index.ts'
import type { InputFile, Submission } from '../model/event.ts'
import { type Database, findRow, insertNew, insertRows } from '../store/index.ts'

const MAX_KEPT = 100
/** Writing more would hold up the store for an early warning. */
const MAX_BYTES = 2 * 2 ** 20

const FILES = ['event', 'shakeMap', 'shakeMapHeader'] as const

declare module '../store/tables.ts' {
  interface Tables {
    /** The files are JSON, with their bytes in base64. */
    past_events: { plan: string; files: string; created: number }
  }
}

/** Keeps an event as it was handed in, so that it can be revised, and new rules tried on it. */
export async function keepEvent(database: Database, plan: string, submission: Submission): Promise<void> {
  const given = FILES.flatMap((field) => (submission[field] ? { field, ...submission[field] } : []))
  if (given.reduce((sum, { data }) => sum + data.length, 0) > MAX_BYTES) return
  const files = JSON.stringify(
    given.map((file) => ({ ...file, data: Buffer.from(file.data).toString('base64') })),
  )
  const newest = database.selectFrom('past_events').select('plan').orderBy('created', 'desc').limit(MAX_KEPT)
  await database.transaction().execute(async (transaction) => {
    const row = { plan, files, created: Date.now() }
    await insertNew(transaction, 'past_events', [row])
    await transaction.deleteFrom('past_events').where('plan', 'not in', newest).execute()
  })
}

/** Gives the copy of a plan its event too. */
export async function shareEvent(database: Database, from: string, plan: string): Promise<void> {
  const row = await findRow(database, 'past_events', { plan: from })
  if (row) await insertRows(database, 'past_events', [{ ...row, plan }])
}

export function listPastEvents(database: Database): Promise<PastEvent[]> {
  return database
    .selectFrom('past_events')
    .innerJoin('plans', 'plans.id', 'plan')
    .select(['plan', 'event', 'headline', 'past_events.created'])
    .orderBy('past_events.created', 'desc')
    .execute()
}

export async function loadPastEvent(database: Database, plan: string): Promise<Submission> {
  const row = await findRow(database, 'past_events', { plan })
  if (!row) throw new Refusal("this plan's event was not kept", 'missing')
  const stored: { field: string; name: string; data: string }[] = JSON.parse(row.files)
  const [event, shakeMap, shakeMapHeader] = FILES.map((field): InputFile | undefined => {
    const file = stored.find((each) => each.field === field)
    return file && { name: file.name, data: Buffer.from(file.data, 'base64') }
  })
  return { event: event as InputFile, shakeMap, shakeMapHeader }
}
