// Every answer is kept as it came. Which of them hold is worked out when they are read, so their order cannot matter.

import { DAY_MS } from '../../core/time.ts'
import { type Answer, MAX_ANSWERS } from '../../core/wire/answer.ts'
import type { AnswerChannel, AnswerKind } from '../model/answer.ts'
import { type Database, findRow, insertNew, listOf } from '../store/index.ts'

/** In place of the dispatch, for a text from a number that none was sent to. */
export const NO_DISPATCH = ''
const MAX_STRAYS = 1000

export interface AnswerRow {
  /** The same for one that arrives twice. */
  id: string
  dispatch: string
  /** As in a receipt, it may be a person's number. Null where it counts for nobody. */
  organization: number | null
  person: string | null
  channel: AnswerChannel
  /** The device, address or operator whose order `given` is in. */
  source: string
  given: number
  received: number
  kind: AnswerKind
  question: string | null
  value: number | null
  note: string | null
  taken: number | null
  taken_by: string | null
}

declare module '../store/tables.ts' {
  interface Tables {
    answers: AnswerRow
  }
}

export type Said = Pick<AnswerRow, 'kind'> & Partial<Pick<AnswerRow, 'question' | 'value' | 'note'>>
export type Answerer = Pick<AnswerRow, 'dispatch' | 'organization' | 'person' | 'channel' | 'source'>

export function saidIn(answer: Answer): Said {
  return 'help' in answer
    ? { kind: answer.help ? 'help' : 'no-help', note: answer.note || null }
    : { kind: 'value', ...answer }
}

/**
 * Without `given` it is the latest of its source. Past the limit, the source's oldest of that kind makes room, so the
 * last word always counts.
 */
export async function storeAnswer(
  database: Database,
  from: Answerer,
  { kind, question = null, value = null, note = null }: Said,
  { id = crypto.randomUUID(), given }: { id?: string; given?: number } = {},
): Promise<void> {
  const received = Date.now()
  const { source, dispatch, organization } = from
  const own = database.selectFrom('answers').select(['id', 'given', 'kind']).where('source', '=', source)
  const earlier = await (organization === null
    ? own.where('organization', 'is', null)
    : own.where('dispatch', '=', dispatch).where('organization', '=', organization)
  )
    .orderBy('given', 'desc')
    .execute()
  const times = { received, given: given ?? Math.max(received, (earlier[0]?.given ?? 0) + 1) }
  // PostgreSQL takes no NUL in a text.
  const said = { kind, question, value, note: note?.replaceAll('\0', ' ').toWellFormed() ?? null }
  const row = { id, ...from, ...times, ...said, taken: null, taken_by: null }
  if (!(await insertNew(database, 'answers', [row]))) return
  const surplus = earlier.filter((each) => each.kind === kind).slice(MAX_ANSWERS - 1)
  for (const { id } of surplus) await database.deleteFrom('answers').where('id', '=', id).execute()
}

export function answersTo(database: Database, dispatches: string[]): Promise<AnswerRow[]> {
  return database
    .selectFrom('answers')
    .selectAll()
    .where('dispatch', 'in', listOf(database, dispatches))
    .execute()
}

export function answersFrom(database: Database, source: string, dispatch: string): Promise<AnswerRow[]> {
  return database
    .selectFrom('answers')
    .selectAll()
    .where('source', '=', source)
    .where('dispatch', '=', dispatch)
    .execute()
}

/** Anyone can text the gateway's number, so only the newest of those from strangers are kept. */
export async function trimStrays(database: Database): Promise<void> {
  const strays = database.selectFrom('answers').select('id').where('dispatch', '=', NO_DISPATCH)
  const newest = strays.orderBy('received', 'desc').limit(MAX_STRAYS)
  await database
    .deleteFrom('answers')
    .where('dispatch', '=', NO_DISPATCH)
    .where('id', 'not in', newest)
    .execute()
}

/**
 * Oldest first. Within a source its own order holds. Between sources the time given does, though never one later
 * than its arrival, or a clock that runs fast would outvote every correction.
 */
export function inOrder(rows: AnswerRow[]): AnswerRow[] {
  const timed = [...Map.groupBy(rows, ({ source }) => source).values()].flatMap((own) => {
    let atMs = 0
    return own
      .toSorted((a, b) => a.given - b.given || a.received - b.received)
      .map((row) => {
        atMs = Math.max(atMs, Math.min(row.given, row.received))
        return { row, atMs }
      })
  })
  return timed.sort((a, b) => a.atMs - b.atMs).map(({ row }) => row)
}

/** What an operator must look at until it is taken: a call for help, an answer that may be one, or a stranger's text. */
export function needsTaking({ kind, dispatch }: AnswerRow): boolean {
  return kind === 'help' || kind === 'unreadable' || (kind === 'text' && dispatch === NO_DISPATCH)
}

/** The newest that need taking and are not taken, with the words that may take them back. */
export async function untakenAnswers(database: Database, limit: number): Promise<AnswerRow[]> {
  const untaken = database
    .selectFrom('answers')
    .selectAll()
    .where('taken', 'is', null)
    .orderBy('received', 'desc')
  const calls = await untaken.where('kind', 'in', ['help', 'unreadable']).limit(limit).execute()
  const strays = await untaken.where('dispatch', '=', NO_DISPATCH).where('kind', '=', 'text').execute()
  const oldest = calls.at(-1)
  const since = untaken.where('kind', '=', 'no-help').where('received', '>', (oldest?.received ?? 0) - DAY_MS)
  return [...calls, ...strays, ...(oldest ? await since.limit(limit).execute() : [])]
}

export function findAnswer(database: Database, id: string): Promise<AnswerRow | undefined> {
  return findRow(database, 'answers', { id })
}

export async function markTaken(database: Database, ids: string[], by: string): Promise<void> {
  const own = database
    .updateTable('answers')
    .where('id', 'in', listOf(database, ids))
    .where('taken', 'is', null)
  await own.set({ taken: Date.now(), taken_by: by }).execute()
}
