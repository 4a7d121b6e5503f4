// Calls for help. One stays before the operators until one of them takes it, even when its warning is over.

import { Refusal } from '../../core/refusal.ts'
import type { GivenAnswer, HelpCall } from '../api/index.ts'
import {
  type AnswerRow,
  answersTo,
  findAnswer,
  inOrder,
  markTaken,
  NO_DISPATCH,
  needsTaking,
  untakenAnswers,
} from '../delivery/answer-store.ts'
import { namesOf } from '../directory/organizations.ts'
import { entriesWithNumbers } from '../directory/own-lists.ts'
import { lookUpPerson } from '../directory/people.ts'
import { type Database, record } from '../store/index.ts'
import { listDispatches } from './stored/dispatches.ts'

/** Of those that are not taken, the newest so many are listed. */
const MAX_CALLS = 1000

type Speaker = Pick<HelpCall, 'id' | 'organization' | 'name' | 'person' | 'phones' | 'by' | 'channel' | 'at'>

export function originOf({
  person,
  source,
  channel,
  given,
  received,
}: AnswerRow): Omit<GivenAnswer, 'value'> {
  const by = person ?? (channel === 'link' ? 'its dialler' : source)
  return { by, channel, at: Math.min(given, received) }
}

/** Says who is behind any of these rows, and how to phone them. */
export async function speakersIn(
  database: Database,
  rows: AnswerRow[],
): Promise<(row: AnswerRow) => Speaker> {
  const strangers = rows.flatMap(({ dispatch, source }) => (dispatch === NO_DISPATCH ? source : []))
  const entries = strangers.length > 0 ? await entriesWithNumbers(database, strangers) : []
  const entriesOf = Map.groupBy(entries, ({ address }) => address)
  const places = await namesOf(database, [
    ...new Set([...rows, ...entries].flatMap((row) => row.organization ?? [])),
  ])
  const ids = [...new Set(rows.flatMap((row) => row.person ?? []))]
  const people = new Map(
    await Promise.all(ids.map(async (id) => [id, await lookUpPerson(database, id)] as const)),
  )
  return (row) => {
    const [place, person] = [places.get(row.organization ?? -1), people.get(row.person ?? '')]
    const listed = person?.contacts.filter(({ channel }) => channel === 'sms' || channel === 'voice') ?? []
    const own = row.channel === 'sms' || row.channel === 'voice' ? [row.source] : []
    const origin = originOf(row)
    const onLists = row.dispatch === NO_DISPATCH ? entriesOf.get(row.source) : undefined
    const lists = new Set(
      onLists?.map(({ list, organization }) => `${list} of ${places.get(organization)?.name}`),
    )
    const listedAs =
      onLists && `${onLists.find(({ name }) => name)?.name ?? origin.by} (${[...lists].join(', ')})`
    return {
      id: row.id,
      ...origin,
      organization: place?.id,
      name: place?.name ?? person?.name ?? listedAs ?? origin.by,
      person: person?.name,
      phones: [...new Set([...own, ...listed.map(({ address }) => address)])],
    }
  }
}

/** Only the caller can take a call back, or an operator who has heard so. A colleague may not know of the trouble. */
function isTakenBack(call: AnswerRow, ordered: AnswerRow[]): boolean {
  return ordered
    .slice(ordered.indexOf(call))
    .some(
      ({ kind, organization, person, source, channel }) =>
        kind === 'no-help' &&
        organization === call.organization &&
        (channel === 'operator' || (person ?? source) === (call.person ?? call.source)),
    )
}

function aboutHelp(rows: AnswerRow[]): AnswerRow[] {
  return inOrder(rows.filter((row) => needsTaking(row) || row.kind === 'no-help'))
}

/** The recipients for whom a call stands, taken or not. `rows` are of one incident. */
export function helpNeededIn(rows: AnswerRow[]): Set<number> {
  const ordered = aboutHelp(rows)
  const standing = ordered.filter((row) => row.kind === 'help' && !isTakenBack(row, ordered))
  return new Set(standing.flatMap(({ organization }) => organization ?? []))
}

/** What one caller has said since their last call was taken is one call. */
function callKey({ dispatch, organization, source, kind, taken }: AnswerRow): string {
  return JSON.stringify([dispatch, organization, source, kind, taken])
}

/** Those that are not taken first: real before drills and strangers' texts, and then whoever has waited longest. */
export async function callsAmong(database: Database, rows: AnswerRow[]): Promise<HelpCall[]> {
  const ordered = aboutHelp(rows)
  if (ordered.length === 0) return []
  const ids = [...new Set(ordered.map(({ dispatch }) => dispatch))]
  const dispatches = new Map(
    (await listDispatches(database, { ids, limit: ids.length })).map((it) => [it.id, it]),
  )
  const eventOf = ({ dispatch }: AnswerRow): string =>
    `${dispatches.get(dispatch)?.status} ${dispatches.get(dispatch)?.event}`
  const byEvent = Map.groupBy(ordered, eventOf)
  const speakerOf = await speakersIn(database, ordered)
  const calls = Array.from(Map.groupBy(ordered.filter(needsTaking), callKey).values(), (own): HelpCall => {
    const [first, last] = [own[0], own.at(-1)] as [AnswerRow, AnswerRow]
    const { id: dispatch, headline, status } = dispatches.get(last.dispatch) ?? {}
    return {
      ...speakerOf(own.reduce((a, b) => (b.received >= a.received ? b : a))),
      at: originOf(first).at,
      kind: last.kind as HelpCall['kind'],
      dispatch,
      headline,
      status,
      notes: [...new Set(own.flatMap(({ note }) => note || []))],
      withdrawn: last.kind === 'help' && isTakenBack(last, byEvent.get(eventOf(last)) ?? []),
      taken: last.taken === null ? undefined : { by: last.taken_by ?? '', at: last.taken },
    }
  })
  const rank = ({ taken, withdrawn, kind, status = 'Actual' }: HelpCall): number =>
    [taken, withdrawn || kind === 'text', status !== 'Actual'].reduce((sum, is) => 2 * sum + (is ? 1 : 0), 0)
  return calls.sort((a, b) => rank(a) - rank(b) || a.at - b.at)
}

export async function openCalls(database: Database): Promise<HelpCall[]> {
  return callsAmong(database, await untakenAnswers(database, MAX_CALLS))
}

/** Words that came after the operator looked are not taken with it. Of two who take it at once, one is told so. */
export function takeCall(database: Database, id: string, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    const call = await findAnswer(transaction, id)
    if (!call || !needsTaking(call)) throw new Refusal(`there is no call for help "${id}"`, 'missing')
    if (call.taken_by === by) return
    if (call.taken_by !== null) throw new Refusal(`${call.taken_by} has taken this call already`, 'conflict')
    const own = (await answersTo(transaction, [call.dispatch])).filter(
      (row) => callKey(row) === callKey(call) && row.received <= call.received,
    )
    await markTaken(
      transaction,
      own.map((row) => row.id),
      by,
    )
    await record(transaction, by, 'take a call for help', call.dispatch || id, { call: id })
  })
}
