// Which answers to a question hold. "Safe", said of holding in a classroom, says nothing of an evacuation.

import { dispatchOfWarning } from '../../core/wire/notice.ts'
import { type AnswerRow, inOrder } from '../delivery/answer-store.ts'
import { askedIn } from '../model/answer.ts'
import type { Outline } from '../model/plan.ts'
import type { Database } from '../store/index.ts'
import type { StoredDispatch } from './stored/dispatches.ts'
import { loadOutline } from './stored/plans.ts'

/** By the recipient's number. */
export interface Values {
  /** The last answer under the words that the dispatch has for it. */
  current: Map<number, AnswerRow>
  /** Where there is none, the last under words that came before. */
  earlier: Map<number, AnswerRow>
  /** Each person's last answer under these words, where they differ. Oldest first. */
  differing: Map<number, AnswerRow[]>
}

/** `rows` are the answers to `incident`, which is newest first. */
export async function valuesFor(
  database: Database,
  { id, outline }: { id: string; outline: Outline },
  incident: StoredDispatch[],
  rows: AnswerRow[],
): Promise<Values> {
  const question = askedIn(outline)?.id
  const given = inOrder(rows.filter((row) => row.kind === 'value' && row.question === question))
  const answered = new Set(given.map(({ dispatch }) => dispatch))
  const origins = new Map([[id, originsIn(outline)]])
  for (const each of incident)
    if (each.id !== id && answered.has(each.id))
      origins.set(each.id, originsIn(await loadOutline(database, each.plan)))
  const ids = incident.map((each) => each.id)
  const later = new Set(ids.slice(0, Math.max(0, ids.indexOf(id))))
  const values: Values = { current: new Map(), earlier: new Map(), differing: new Map() }
  for (const [number, own] of Map.groupBy(given, ({ organization }) => organization)) {
    if (number === null) continue
    const wordsIn = (dispatch: string): string => origins.get(dispatch)?.get(number) ?? dispatch
    const current = own.filter(({ dispatch }) => wordsIn(dispatch) === wordsIn(id))
    const last = current.at(-1) ?? own.findLast(({ dispatch }) => !later.has(dispatch))
    if (last) values[current.length > 0 ? 'current' : 'earlier'].set(number, last)
    const voices = lastOfEach(current)
    if (voices.some(({ value }) => value !== last?.value)) values.differing.set(number, voices)
  }
  return values
}

/** The dispatch that first brought each recipient its words, where that is an earlier one. */
function originsIn({ difference }: Outline): Map<number, string> {
  return new Map(
    difference?.changes.flatMap(({ same, numbers }) =>
      same ? numbers.map((number) => [number, dispatchOfWarning(same.warning)] as const) : [],
    ),
  )
}

/** An operator who has phoned settles what was said before. */
function lastOfEach(ordered: AnswerRow[]): AnswerRow[] {
  const settled = ordered.findLastIndex(({ channel }) => channel === 'operator')
  const since = ordered.slice(Math.max(0, settled))
  const last = new Map(since.map((row) => [row.person ?? row.source, row]))
  return since.filter((row) => last.get(row.person ?? row.source) === row)
}
