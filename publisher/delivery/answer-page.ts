// The page behind an acknowledge link. Mail scanners follow links, so only its button, a POST, acknowledges.

import { Refusal } from '../../core/refusal.ts'
import { escapeXml } from '../../core/text/xml.ts'
import type { Delivery } from '../model/delivery.ts'
import type { Database } from '../store/index.ts'
import { ticketFor } from './gateway/links.ts'
import { labelled, phrasesIn } from './gateway/phrases.ts'
import { type SecretFor, sameSecret } from './gateway/secrets.ts'

export const PAGE_HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'content-security-policy':
    "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'",
  'referrer-policy': 'no-referrer',
  'x-robots-tag': 'noindex',
}

export const PAGE_STYLE = `body { font: 20px/1.4 sans-serif; max-width: 32em; margin: 2em auto; padding: 0 1em }
p { white-space: pre-line } button { font: inherit; font-weight: bold; padding: .8em 1.4em }`

/** The id of the delivery that a ticket is for. */
export function openTicket(ticket: string, secretFor: SecretFor): string {
  const id = ticket.slice(0, ticket.lastIndexOf('.'))
  if (!sameSecret(ticket, ticketFor(id, secretFor))) throw unknownLink()
  return id
}

export async function answerPage(database: Database, id: string): Promise<string> {
  const row = await database
    .selectFrom('deliveries')
    .innerJoin('outbox_contents', 'outbox_contents.id', 'content')
    .innerJoin('outbox_dispatches', 'outbox_dispatches.id', 'deliveries.dispatch')
    .select(['body', 'acknowledged', 'open_until', 'expires'])
    .where('deliveries.id', '=', id)
    .executeTakeFirst()
  if (!row) throw unknownLink()
  const content: Pick<Delivery, 'words' | 'status'> = JSON.parse(row.body)
  const { language, headline, instruction } = content.words
  const phrases = phrasesIn(language)
  const title = escapeXml(labelled(headline, content))
  const live = Math.min(row.open_until ?? 0, row.expires) > Date.now()
  const action = row.acknowledged
    ? `<p role="status"><strong>${escapeXml(phrases.acknowledged)}</strong></p>`
    : `<form method="post"><button>${escapeXml(phrases.acknowledge)}</button></form>`
  return `<!doctype html>
<html lang="${escapeXml(language)}">
<meta name="viewport" content="width=device-width">
<title>${title}</title>
<style>${PAGE_STYLE}</style>
<main dir="auto">
<h1>${title}</h1>
<p>${escapeXml(live ? instruction : phrases.over)}</p>
${action}
</main>
</html>
`
}

function unknownLink(): Refusal {
  return new Refusal('this link is not known. Was all of it copied?', 'missing')
}
