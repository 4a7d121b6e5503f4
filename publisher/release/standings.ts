// Where each recipient of a dispatch stands, by what has come back and never by a guess.

import { readersByNumber } from '../accounts/devices.ts'
import type { GivenAnswer, Progress } from '../api/index.ts'
import { type AnswerRow, answersTo } from '../delivery/answer-store.ts'
import { type Carrier, type FirstReceipts, firstReceipts } from '../delivery/receipts.ts'
import { hopesIn } from '../delivery/report.ts'
import { askedIn, type RecipientState } from '../model/answer.ts'
import { numbersOf, type Outline } from '../model/plan.ts'
import type { Database } from '../store/index.ts'
import { helpNeededIn, originOf } from './help.ts'
import { unchangedIn } from './incident/difference.ts'
import { incidentAround, originsOf } from './incident/history.ts'
import type { StoredDispatch } from './stored/dispatches.ts'
import { valuesFor } from './values.ts'

/** A dispatch's page asks every second, and reading a state's devices takes a good part of one. */
const KEEP_CLIENTS_MS = 5000

export type Standing = Omit<Progress, 'id' | 'name' | 'template'>

let clients = { dispatch: '', untilMs: 0, numbers: new Set<number>() }

/** By number, for organizations and people alike. */
export async function standingsIn(
  database: Database,
  dispatch: StoredDispatch,
  outline: Outline,
): Promise<Map<number, Standing>> {
  const { dispatches } = await incidentAround(database, dispatch)
  const { receipts, hopes } = await newsOf(database, carriersOf(dispatch, outline, dispatches))
  const rows = await answersTo(
    database,
    dispatches.map(({ id }) => id),
  )
  const question = askedIn(outline)
  const { current, earlier, differing } = await valuesFor(
    database,
    { id: dispatch.id, outline },
    dispatches,
    rows,
  )
  const needy = helpNeededIn(rows)
  const owed = database.selectFrom('instalments').select('dispatch').where('dispatch', '=', dispatch.id)
  const isQueueing = (await owed.executeTakeFirst()) !== undefined
  const withClient = await numbersWithClient(database, dispatch.id)
  const stateOf = (number: number, { delivered, seen, acknowledged }: FirstReceipts): RecipientState => {
    if (current.has(number)) return 'answered'
    if (acknowledged) return 'acknowledged'
    if (seen || delivered) return seen ? 'seen' : 'delivered'
    if (hopes.get(number) === false) return 'failed'
    return hopes.has(number) || withClient.has(number) || isQueueing ? 'not yet delivered' : 'nobody to reach'
  }
  return new Map(
    outline.messages.flatMap((message) =>
      numbersOf(message).map((number): [number, Standing] => {
        const [own = {}, given] = [receipts.get(number), current.get(number)]
        const [before, voices] = [earlier.get(number), differing.get(number)]
        const standing = {
          ...own,
          state: stateOf(number, own),
          ...(question && !message.withdraws && { asked: true }),
          ...(given && { answer: answerIn(given) }),
          ...(before && { earlierAnswer: answerIn(before) }),
          ...(voices && { differing: voices.map(answerIn) }),
          ...(needy.has(number) && { needsHelp: true }),
        }
        return [number, standing]
      }),
    ),
  )
}

function answerIn(row: AnswerRow): GivenAnswer {
  return { ...originOf(row), value: row.value ?? 0 }
}

/** Whoever had the words before answers the dispatch that brought them, or one that has asked about them since. */
export function carriersOf(
  { id }: StoredDispatch,
  outline: Outline,
  newestFirst: StoredDispatch[],
): Carrier[] {
  const ids = newestFirst.map((each) => each.id)
  const earlier = originsOf(outline).flatMap((origin) => {
    const numbers = unchangedIn(outline, origin)
    const askers =
      outline.difference?.askedBy?.filter((each) => ids.indexOf(each) < ids.indexOf(origin)) ?? []
    return [origin, ...askers].map((id) => ({ id, numbers }))
  })
  return [...earlier, { id }]
}

async function newsOf(database: Database, carriers: Carrier[]) {
  const [receipts, hopes] = [new Map<number, FirstReceipts>(), new Map<number, boolean>()]
  for (const { id, numbers } of carriers) {
    for (const [number, firsts] of await firstReceipts(database, id))
      if (numbers?.has(number) ?? true) receipts.set(number, { ...firsts, ...receipts.get(number) })
    for (const [number, hope] of await hopesIn(database, id))
      if (numbers?.has(number) ?? true) hopes.set(number, hope || (hopes.get(number) ?? false))
  }
  return { receipts, hopes }
}

async function numbersWithClient(database: Database, dispatch: string): Promise<Set<number>> {
  if (clients.dispatch === dispatch && clients.untilMs > Date.now()) return clients.numbers
  const numbers = new Set((await readersByNumber(database)).keys())
  clients = { dispatch, untilMs: Date.now() + KEEP_CLIENTS_MS, numbers }
  return numbers
}
