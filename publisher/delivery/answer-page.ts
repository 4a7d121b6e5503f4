// The page behind a mail's link. Scanners follow links, so only its buttons, which POST, answer anything.

import { Refusal } from '../../core/refusal.ts'
import type { ChannelPhrases } from '../../core/text/phrases/en.ts'
import { oneLine, shorten } from '../../core/text/plain.ts'
import { escapeXml } from '../../core/text/xml.ts'
import { type Answer, isAnswerTo } from '../../core/wire/answer.ts'
import { MAX_NOTE_LENGTH, MAX_NUMBER } from '../../core/wire/answer-limits.ts'
import { namesOf } from '../directory/organizations.ts'
import type { Delivery } from '../model/delivery.ts'
import type { Database } from '../store/index.ts'
import { type AnswerRow, answersFrom, inOrder } from './answer-store.ts'
import { ticketFor } from './gateway/links.ts'
import { labelled, phrasesIn } from './gateway/phrases.ts'
import { type SecretFor, sameSecret } from './gateway/secrets.ts'
import { findWork } from './jobs.ts'
import { markDelivery } from './marks.ts'
import { answerDelivery, recipientsOfDeliveries } from './replies.ts'

export const PAGE_HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'content-security-policy':
    "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'",
  'referrer-policy': 'no-referrer',
  'x-robots-tag': 'noindex',
}

export const PAGE_STYLE = `body { font: 20px/1.4 sans-serif; max-width: 32em; margin: 2em auto; padding: 0 1em }
p { white-space: pre-line } button { font: inherit; font-weight: bold; padding: .8em 1.4em; margin: .3em 0 }
main { overflow-wrap: anywhere } form { margin: 1em 0 } fieldset { min-width: 0 } legend { font-weight: bold }
input { display: block; box-sizing: border-box; width: 100%; font: inherit; padding: .4em }
[aria-pressed=true] { color: #fff; background: #16222d } .call { color: #a4161a; background: #fff; border: 2px solid }`

/** The id of the delivery that a ticket is for. */
export function openTicket(ticket: string, secretFor: SecretFor): string {
  const id = ticket.slice(0, ticket.lastIndexOf('.'))
  if (!sameSecret(ticket, ticketFor(id, secretFor))) throw unknownLink()
  return id
}

/** Any POST acknowledges, since a machine's has no form. */
export async function takeForm(database: Database, id: string, form: URLSearchParams): Promise<void> {
  const work = await findWork(database, id)
  if (!work) throw unknownLink()
  const answer = answerIn(form, work.delivery)
  if (!answer) return markDelivery(database, id, 'acknowledged')
  const own = await recipientsOfDeliveries(database, [id], work.dispatch.id)
  const chosen = own.find((number) => own.length === 1 || String(number) === form.get('for'))
  if (chosen === undefined) throw new Refusal('nothing was recorded: go back, and choose whom you answer for')
  await answerDelivery(database, id, answer, 'link', chosen)
}

function answerIn(form: URLSearchParams, { question }: Delivery): Answer | undefined {
  const [help, value] = [form.get('help'), form.get('value')]
  if (help !== null)
    return { help: help !== 'no', note: shorten(oneLine(form.get('note') ?? ''), MAX_NOTE_LENGTH) }
  if (value === null) return undefined
  if (!question || !/^\d+$/.test(value) || !isAnswerTo(question, Number(value)))
    throw new Refusal('nothing was recorded: that is no answer to this question. Go back, and try again.')
  return { question: question.id, value: Number(value) }
}

export async function answerPage(database: Database, id: string): Promise<string> {
  const work = await findWork(database, id)
  const row = await database
    .selectFrom('deliveries')
    .innerJoin('outbox_dispatches', 'outbox_dispatches.id', 'deliveries.dispatch')
    .select(['acknowledged', 'open_until', 'expires'])
    .where('deliveries.id', '=', id)
    .executeTakeFirst()
  if (!work || !row) throw unknownLink()
  const { delivery, dispatch } = work
  const { language, headline, instruction } = delivery.words
  const phrases = phrasesIn(language)
  const title = escapeXml(labelled(headline, delivery))
  const live = Math.min(row.open_until ?? 0, row.expires) > Date.now()
  const action = row.acknowledged ? status(phrases.acknowledged) : form(button(phrases.acknowledge))
  const numbers = await recipientsOfDeliveries(database, [id], dispatch.id)
  const names = await namesOf(database, numbers)
  const given = inOrder(await answersFrom(database, delivery.address, dispatch.id))
  const sections = numbers.map((number) => {
    const name =
      numbers.length > 1 ? `<h2>${escapeXml(`${phrases.answerFor} ${names.get(number)?.name}`)}</h2>` : ''
    const own = given.filter(({ organization }) => organization === number)
    const whose = `<input type="hidden" name="for" value="${number}">`
    return name + questionPart(delivery, own, whose) + helpPart(phrases, own, whose)
  })
  return `<!doctype html>
<html lang="${escapeXml(language)}">
<meta name="viewport" content="width=device-width">
<title>${title}</title>
<style>${PAGE_STYLE}</style>
<main dir="auto">
<h1>${title}</h1>
<p>${escapeXml(live ? instruction : phrases.over)}</p>
${action}
${sections.join('\n')}
</main>
</html>
`
}

const form = (...parts: string[]): string => `<form method="post">${parts.join('')}</form>`
const status = (text: string): string => `<p role="status"><strong>${escapeXml(text)}</strong></p>`
const button = (text: string, attributes = ''): string => `<button${attributes}>${escapeXml(text)}</button>`

function questionPart({ question, words }: Delivery, given: AnswerRow[], whose: string): string {
  if (!question) return ''
  const phrases = phrasesIn(words.language)
  const { text, choices } = question
  const last = given.findLast((row) => row.question === question.id)?.value ?? undefined
  const legend = `<legend>${escapeXml([phrases.question, text].filter(Boolean).join(': '))}</legend>`
  const controls = choices?.map((choice, at) =>
    button(choice, ` name="value" value="${at}" aria-pressed="${at === last}"`),
  ) ?? [
    `<label>${escapeXml(phrases.number)} <input name="value" type="number" min="0" max="${MAX_NUMBER}" required></label>`,
    button(phrases.send),
  ]
  const said =
    last === undefined ? '' : status(phrases.yours.replace('{}', () => choices?.[last] ?? String(last)))
  return form(whose, `<fieldset>${legend}${controls.join(' ')}</fieldset>`) + said
}

function helpPart(phrases: ChannelPhrases, given: AnswerRow[], whose: string): string {
  const last = given.findLast(({ kind }) => kind === 'help' || kind === 'no-help')
  const note = `<label>${escapeXml(phrases.note)} <input name="note" maxlength="${MAX_NOTE_LENGTH}" autocomplete="off"></label>`
  const call = form(whose, note, button(phrases.needHelp, ' name="help" value="yes" class="call"'))
  if (last?.kind !== 'help')
    return (last ? status(phrases.yours.replace('{}', phrases.noLongerHelp)) : '') + call
  const called = status([phrases.helpCalled, last.note].filter(Boolean).join('\n'))
  return called + call + form(whose, button(phrases.noLongerHelp, ' name="help" value="no"'))
}

function unknownLink(): Refusal {
  return new Refusal('this link is not known. Was all of it copied?', 'missing')
}
