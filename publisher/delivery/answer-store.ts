// Every answer is kept as it came. Which of them hold is worked out when they are read, so their order cannot matter.

import { type Answer, MAX_ANSWERS } from '../../core/wire/answer.ts'
import type { AnswerChannel, AnswerKind } from '../model/answer.ts'
import { type Database, insertNew, listOf } from '../store/index.ts'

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
