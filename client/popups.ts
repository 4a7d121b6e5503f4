import { inLanguage, type Warning } from '../core/inbox.ts'
import type { NoticeText } from '../core/wire/notice.ts'
import type { Client } from './client.ts'
import { notify, openInBrowser } from './desktop.ts'
import type { Page } from './page/server.ts'

/** A browser gets this long to open the page before another window is asked for. */
const OPENING_MS = 10_000

/** The words in this computer's language, if the sender gave them. */
export function wordsOf(texts: NoticeText[]): NoticeText {
  return inLanguage(texts, [new Intl.DateTimeFormat().resolvedOptions().locale]) as NoticeText
}

/** What to say when a warning that was shown stops or starts to hold. */
export function changeText(warning: Warning): { title: string; body: string } | undefined {
  const { headline, instruction } = wordsOf(warning.texts)
  if (warning.state === 'live') return { title: `STILL IN FORCE: ${headline}`, body: instruction }
  if (warning.state === 'distrusted') {
    return {
      title: `UNCONFIRMED: ${headline}`,
      body: 'The key that signed this warning was revoked. Ask the sender whether it holds.',
    }
  }
  if (warning.state !== 'cancelled') return undefined
  const body = warning.cancellation
    ? wordsOf(warning.cancellation).instruction
    : 'This warning no longer applies.'
  return { title: `CANCELLED: ${headline}`, body }
}

/** Raises a desktop notification for each piece of news, and opens the page unless it is open. */
export function showPopups(client: Client, page: Page, warn: (warning: string) => void): void {
  let openedMs = -Infinity
  client.on('alert', ({ texts, severity }) => {
    const { headline, instruction } = wordsOf(texts)
    notify({ title: headline, body: instruction, urgent: severity !== 'Minor' }, warn)
    if (page.isOpen() || performance.now() - openedMs < OPENING_MS) return
    openedMs = performance.now()
    openInBrowser(page.ticketUrl(), warn)
  })
  client.on('changed', (warning) => {
    const text = changeText(warning)
    if (text) notify({ ...text, urgent: true }, warn)
  })
  client.on('connection', ({ state, text }) =>
    notify({ title: 'Tocsin', body: text, urgent: state === 'cut-off' }, warn),
  )
}
