// The page behind the link in a mail that was passed on. Mail scanners follow links, so only a POST opts out.

import { Refusal } from '../../core/refusal.ts'
import { schoolPhrases } from '../../core/text/phrases/schools.ts'
import { escapeXml } from '../../core/text/xml.ts'
import type { Database } from '../store/index.ts'
import { PAGE_STYLE } from './answer-page.ts'
import { findWork } from './jobs.ts'
import { hasOptedOut, setOptedOut } from './list-opt-outs.ts'

export async function optOutPage(database: Database, id: string, wish?: 'out' | 'in'): Promise<string> {
  const work = await findWork(database, id)
  if (!work) throw new Refusal('this link is too old. Use the one in a later message.', 'missing')
  const { delivery, dispatch } = work
  if (wish) await setOptedOut(database, delivery, wish === 'out')
  const { language, optOut, optedOut, optIn } = schoolPhrases(delivery.words.language)
  const named = (phrase: string): string => escapeXml(phrase.replace('{}', () => dispatch.senderName))
  const form = (await hasOptedOut(database, delivery))
    ? `<p role="status"><strong>${named(optedOut)}</strong></p><button name="again" value="1">${escapeXml(optIn)}</button>`
    : `<button>${named(optOut)}</button>`
  return `<!doctype html>
<html lang="${language}">
<meta name="viewport" content="width=device-width">
<title>${named('{}')}</title>
<style>${PAGE_STYLE}</style>
<main><h1>${named('{}')}</h1><form method="post">${form}</form></main>
</html>
`
}
