// What an incident's recipients have said back, and what operators have learnt by phone.

import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { isAnswerTo } from '../../core/wire/answer.ts'
import { dispatchOfWarning } from '../../core/wire/notice.ts'
import type { AskedQuestion } from '../../core/wire/question.ts'
import type { Heard, SummedQuestion } from '../api/index.ts'
import { type AnswerRow, answersTo, type Said, storeAnswer } from '../delivery/answer-store.ts'
import { organizationNumbers } from '../directory/membership.ts'
import { askedIn } from '../model/answer.ts'
import type { Outline } from '../model/plan.ts'
import { type Database, record } from '../store/index.ts'
import { callsAmong, speakersIn } from './help.ts'
import { incidentAround } from './incident/history.ts'
import { findDispatch } from './stored/dispatches.ts'
import { loadOutline } from './stored/plans.ts'
import { type Values, valuesFor } from './values.ts'

const MAX_TEXTS = 500

export async function heardAbout(database: Database, id: string): Promise<Heard> {
  const dispatch = await findDispatch(database, id)
  const { dispatches } = await incidentAround(database, dispatch)
  const rows = await answersTo(
    database,
    dispatches.map((each) => each.id),
  )
  const questions: Heard['questions'] = []
  const unlisted = new Set(rows.flatMap(({ question }) => question ?? []))
  // Each question is summed over those whom the last dispatch with it asked.
  for (const each of [dispatch, ...dispatches]) {
    if (each !== dispatch && unlisted.size === 0) break
    const outline = await loadOutline(database, each.plan)
    const question = askedIn(outline)
    if (!question || !(unlisted.delete(question.id) || each === dispatch)) continue
    const values = await valuesFor(database, { id: each.id, outline }, dispatches, rows)
    questions.push({ ...summed(question, outline, values), current: each === dispatch })
  }
  const all = rows
    .filter(({ kind }) => kind === 'text' || kind === 'note')
    .sort((a, b) => b.received - a.received)
  const shown = all.slice(0, MAX_TEXTS)
  const speakerOf = await speakersIn(database, shown)
  return {
    questions,
    calls: await callsAmong(database, rows),
    texts: shown.map((row) => ({ ...speakerOf(row), text: row.note ?? '' })),
    moreTexts: all.length - shown.length,
  }
}

/** Whoever is released from the warning stays among the earlier answers: their injured are no fewer. */
function summed(
  question: AskedQuestion,
  { messages }: Outline,
  { current, earlier, differing }: Values,
): SummedQuestion {
  const { choices } = question
  const tallyOf = (numbers: number[], given: Map<number, AnswerRow>) => {
    const values = numbers
      .flatMap((number) => given.get(number)?.value ?? [])
      .filter((it) => isAnswerTo(question, it))
    return {
      answered: values.length,
      ...(choices
        ? { choices: choices.map((_, at) => values.filter((value) => value === at).length) }
        : { total: values.reduce((sum, value) => sum + value, 0) }),
    }
  }
  const sumOf = (who: 'audience' | 'people'): SummedQuestion['people'] => {
    const all = messages.flatMap((message) => message[who])
    const asked = messages.flatMap((message) =>
      message[who].filter((n) => !message.withdraws || current.has(n)),
    )
    const [now, before] = [tallyOf(asked, current), tallyOf(all, earlier)]
    const disagreeing = asked.filter((number) => differing.has(number)).length
    return {
      asked: asked.length,
      unanswered: asked.length - now.answered,
      ...now,
      ...(before.answered > 0 && { earlier: before }),
      ...(disagreeing > 0 && { disagreeing }),
    }
  }
  return { ...question, organizations: sumOf('audience'), people: sumOf('people') }
}

export const phoneNote = z
  .strictObject({
    organization: z.string().max(200),
    note: z.string().trim().min(1).max(1000).optional(),
    /** The place of a choice, from 0, or the number. */
    value: z.int().min(0).optional(),
    /** False says that they no longer need it. */
    help: z.boolean().optional(),
    /** They know of the warning, so its escalation there stops. An answer says so too. */
    acknowledged: z.boolean().optional(),
  })
  .refine(
    ({ note, value, help, acknowledged }) => acknowledged || (note ?? value ?? help) !== undefined,
    'give a note, an answer, or what they said about help',
  )

export async function notePhoned(
  database: Database,
  id: string,
  { organization: named, note, value, help, acknowledged }: z.infer<typeof phoneNote>,
  by: string,
): Promise<void> {
  const outline = await loadOutline(database, (await findDispatch(database, id)).plan)
  const [organization = 0] = await organizationNumbers(database, [named])
  if (!outline.messages.some(({ audience }) => audience.includes(organization)))
    throw new Refusal(`organization: this dispatch did not go to "${named}"`)
  const question = askedIn(outline)
  const said: Said[] = []
  if (value !== undefined) {
    if (!question || !isAnswerTo(question, value))
      throw new Refusal("value: that is no answer to this dispatch's question")
    said.push({ kind: 'value', question: question.id, value })
  }
  if (help !== undefined) said.push(help ? { kind: 'help', note } : { kind: 'no-help' })
  if (note && !help) said.push({ kind: 'note', note })
  const same = outline.difference?.changes.find(({ numbers }) => numbers.includes(organization))?.same
  const from = { organization, person: null, channel: 'operator' as const, source: by }
  await database.transaction().execute(async (transaction) => {
    for (const each of said) await storeAnswer(transaction, { ...from, dispatch: id }, each)
    // The escalation is that of the dispatch which first brought the words.
    if (acknowledged || value !== undefined)
      for (const dispatch of same ? [id, dispatchOfWarning(same.warning)] : [id])
        await storeAnswer(transaction, { ...from, dispatch }, { kind: 'acknowledged' })
    await record(transaction, by, 'note a phone call', id, { organization: named })
  })
}
