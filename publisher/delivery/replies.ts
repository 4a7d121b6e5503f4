// What people say back by text, key press or a mail's page.

import { oneLine, shorten } from '../../core/text/plain.ts'
import { type Answer, isAnswerTo } from '../../core/wire/answer.ts'
import type { AskedQuestion } from '../../core/wire/question.ts'
import { lookUpPerson } from '../directory/people.ts'
import type { AnswerChannel } from '../model/answer.ts'
import type { Database } from '../store/index.ts'
import { NO_DISPATCH, type Said, saidIn, storeAnswer, trimStrays } from './answer-store.ts'
import type { Reply } from './gateway/driver.ts'
import { isAcknowledgement, plainReply } from './gateway/phrases.ts'
import { findWork } from './jobs.ts'
import { isOrRidesWith, markDelivery } from './marks.ts'
import { type Texted, textsInForce } from './texts-in-force.ts'

/** Three texts' worth. */
const MAX_REPLY_LENGTH = 480

/** Texts ask for SOS, since carriers and Twilio keep HELP and INFO for themselves. Where "help" does come, it counts. */
const CALL =
  /(^|[^\p{L}])s ?o ?s([^\p{L}]|$)|^(please )?((we|i) )?(need )?help\b|^(necesit(o|amos) )?ayuda|^(au secours|hilfe|помогите|உதவி)/u
const NO_LONGER = /^sos (off|cancel)$/

/** Only a reply that is a choice and nothing else counts as that choice. "Not 1" or "2 hurt" must be read by a person. */
function valueIn(words: string, question: AskedQuestion): number | undefined {
  const { choices } = question
  const named = choices?.findIndex((choice) => plainReply(choice) === words) ?? -1
  const numbered = /^\d{1,6}$/.test(words) ? Number(words) - (choices ? 1 : 0) : -1
  // The text asks for a choice's number, which must win where the choices are numbers themselves.
  return [numbered, named].find((value) => isAnswerTo(question, value))
}

function meaningOf(reply: string, question?: AskedQuestion): Said[] {
  const words = plainReply(reply)
  const note = shorten(oneLine(reply), MAX_REPLY_LENGTH)
  if (NO_LONGER.test(words)) return [{ kind: 'no-help' }]
  const value = question && valueIn(words, question)
  const said: Said[] = [
    ...(question && value !== undefined ? [saidIn({ question: question.id, value })] : []),
    ...(CALL.test(words) ? [{ kind: 'help' as const, note }] : []),
  ]
  const isBareYes = isAcknowledgement(reply) && (!question || /^(ok|okay|ack)/.test(words))
  return said.length > 0 || isBareYes ? said : [{ kind: 'text', note }]
}

/**
 * A reply does not say what it is about. An answer goes to the first warning in force whose question it fits, and a bare
 * acknowledgement only ever to the last text. Anything else belongs to a live warning before any other.
 */
function meantBy(reply: string, inForce: Texted[], last: Pick<Texted, 'ids' | 'question'>) {
  const fits = ({ question }: typeof last): boolean =>
    question !== undefined && valueIn(plainReply(reply), question) !== undefined
  const isLast = ({ ids }: typeof last): boolean => ids.some((id) => last.ids.includes(id))
  const isYes = isAcknowledgement(reply)
  // "1" or "yes" to a later warning that asks nothing must not become an earlier one's "Safe".
  const first = inForce.find((each) => fits(each) || (isYes && isLast(each)))
  const meant = first ?? (isYes || fits(last) ? last : (inForce.find(({ isLive }) => isLive) ?? last))
  return { ...meant, isSure: meant === last || isLast(meant) || (fits(meant) && !fits(last) && !isYes) }
}

export async function recordReply(database: Database, { from, reply, wish, atMs }: Reply): Promise<void> {
  const last = await lastTextsTo(database, from)
  const work = last[0] === undefined ? undefined : await findWork(database, last[0])
  const { ids, question, isSure } = meantBy(reply, await textsInForce(database, from), {
    ids: last,
    question: work?.delivery.question,
  })
  const said = meaningOf(reply, question).filter(({ kind }) => kind !== 'text' || !wish)
  if (isSure && (isAcknowledgement(reply) || said.some(({ kind }) => kind !== 'text')))
    for (const id of ids) await markDelivery(database, id, 'acknowledged')
  for (const each of said) {
    if (work) await keep(database, ids, each, { channel: 'sms', given: atMs })
    else {
      const stranger = { dispatch: NO_DISPATCH, organization: null, person: null, source: from }
      await storeAnswer(database, { ...stranger, channel: 'sms' }, each, { given: atMs })
      await trimStrays(database)
    }
  }
}

/** One that a publisher handed to its gateway just before it died counts only where no other could be meant. */
async function lastTextsTo(database: Database, address: string): Promise<string[]> {
  const texts = database
    .selectFrom('deliveries')
    .where('address', '=', address)
    .where('kind', '=', 'sms')
    .where((row) => row('organization', 'is not', null).or('person', 'is not', null))
  const sent = texts.where('state', 'in', ['sent', 'delivered', 'acknowledged'])
  const newest = sent.select(['id', 'dispatch', 'expires']).orderBy('sent', 'desc').limit(1)
  const [last, forOrganization] = [
    await newest.executeTakeFirst(),
    await newest.where('organization', 'is not', null).executeTakeFirst(),
  ]
  // A text to a person in their own right, such as a code, asks for no reply unless it has a question.
  const isAsked = last && (await findWork(database, last.id))?.delivery.question !== undefined
  const latest = !isAsked && forOrganization && forOrganization.expires > Date.now() ? forOrganization : last
  const tried = texts.where('state', 'in', ['sending', 'queued']).where('tried', 'is not', null)
  const unsure =
    latest && latest.expires > Date.now()
      ? undefined
      : await tried.select('id').orderBy('tried', 'desc').limit(1).executeTakeFirst()
  if (unsure || !latest) return unsure ? [unsure.id] : []
  const rows = await sent
    .select('id')
    .where('dispatch', '=', latest.dispatch)
    .orderBy('sent', 'desc')
    .execute()
  return rows.map(({ id }) => id)
}

/** Whoever answers has read the warning. `organization` picks one of several that the delivery was for. */
export async function answerDelivery(
  database: Database,
  id: string,
  answer: Answer,
  channel: AnswerChannel,
  organization?: number,
): Promise<void> {
  await markDelivery(database, id, 'acknowledged')
  await keep(database, [id], saidIn(answer), { channel, organization })
}

/** The numbers of those whom these deliveries are for, with the others that ride with them. */
export async function recipientsOfDeliveries(
  database: Database,
  ids: string[],
  dispatch: string,
): Promise<number[]> {
  const rows = await database
    .selectFrom('deliveries')
    .select(['organization', 'person'])
    .where('dispatch', '=', dispatch)
    .where((row) => row.or(ids.map((id) => isOrRidesWith(id)(row))))
    .execute()
  const organizations = [...new Set(rows.flatMap(({ organization }) => organization ?? []))]
  if (organizations.length > 0) return organizations
  const person = await lookUpPerson(database, rows[0]?.person ?? '')
  return person ? [person.number] : []
}

/** One text may be for several organizations. A choice then holds for each, but a number would be counted many times. */
async function keep(
  database: Database,
  ids: string[],
  said: Said,
  { channel, given, organization: chosen }: { channel: AnswerChannel; given?: number; organization?: number },
): Promise<void> {
  const work = await findWork(database, ids[0] ?? '')
  if (!work) return
  const { address: source, person = null, question } = work.delivery
  const from = { dispatch: work.dispatch.id, person, channel, source }
  const all = await recipientsOfDeliveries(database, ids, from.dispatch)
  const numbers = all.filter((number) => number === (chosen ?? number))
  if (numbers.length === 1 || (said.kind === 'value' && question?.choices)) {
    for (const organization of numbers)
      await storeAnswer(database, { ...from, organization }, said, { given })
    return
  }
  const note = `${said.value} (for ${numbers.length} organizations together, so it is counted for none)`
  await storeAnswer(
    database,
    { ...from, organization: null },
    said.kind === 'value' ? { kind: 'text', note } : said,
    { given },
  )
}
