import type { Letter } from '../../../core/wire/bundle.ts'
import type { NoticeText } from '../../../core/wire/notice.ts'
import type { DetailsView, WarningView } from '../view.ts'
import { html } from './dom.ts'
import { drawMap } from './map.ts'

const STATES = {
  live: '',
  replaced: 'REPLACED by a newer warning',
  cancelled: 'CANCELLED',
  expired: 'EXPIRED',
  distrusted: 'UNCONFIRMED: its signing key was revoked',
}
const STATUSES = {
  Actual: 'LIVE WARNING',
  Exercise: 'EXERCISE: this is not a real emergency',
  Test: 'TEST: this is not a real emergency',
}

export interface WarningLinks {
  attachment(index: number): string
  acknowledge(): void
}

function inOwnLanguage(texts: NoticeText[]): NoticeText {
  const matches = navigator.languages.map((wanted) =>
    texts.find(({ language }) => language.split('-')[0] === wanted.split('-')[0]),
  )
  return (matches.find(Boolean) ?? texts[0]) as NoticeText
}

function timeText(timeMs: number): string {
  return new Date(timeMs).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })
}

export function drawWarning(
  warning: WarningView,
  details: DetailsView | undefined,
  links: WarningLinks,
): HTMLElement {
  const { language, headline, instruction } = inOwnLanguage(warning.texts)
  const words = { lang: language, dir: 'auto' }
  const live = warning.state === 'live'
  const names = warning.organizations.map(({ name }) => name).join(', ')
  const article = html(
    'article',
    { class: live ? `${warning.severity} ${warning.status === 'Actual' ? '' : 'drill'}` : 'over' },
    html('p', { class: 'status' }, live ? STATUSES[warning.status] : STATES[warning.state]),
    html('h1', words, headline),
    live && html('p', { ...words, class: 'instruction' }, instruction),
    warning.cancellation &&
      html('p', { class: 'instruction', dir: 'auto' }, inOwnLanguage(warning.cancellation).instruction),
    html(
      'small',
      {},
      `For ${names}. Sent ${timeText(warning.sent)}${live ? `, in force until ${timeText(warning.expires)}` : ''}.`,
    ),
  )
  if (!live) return article
  article.append(html('p', {}, drawAnswer(warning, links)))
  if (!details) article.append(html('p', {}, 'The map and details are on their way. Do not wait for them.'))
  else {
    if (details.letters.length === 0 && details.map.regions.length > 0)
      article.append(html('div', {}, drawMap(details.map, undefined, [])))
    article.append(...details.letters.map((letter) => drawLetter(letter, details, language)))
    article.append(
      ...details.attachments.map((entry, index) => drawAttachment(entry, warning, links.attachment(index))),
    )
  }
  return article
}

function drawAnswer({ acknowledgement }: WarningView, links: WarningLinks): HTMLElement {
  if (acknowledgement === 'private') return html('strong', {}, '✓ Acknowledged.')
  if (acknowledgement === 'sent') return html('strong', {}, '✓ Acknowledged. The sender has been told.')
  if (acknowledgement === 'queued')
    return html('strong', {}, '✓ Acknowledged. The sender will be told as soon as it can be reached.')
  const button = html('button', { type: 'button' }, 'Acknowledge')
  button.addEventListener('click', links.acknowledge)
  return button
}

function drawLetter(
  { position, details, descriptions }: Letter,
  { map }: DetailsView,
  language: string,
): HTMLElement {
  let count = 0
  const lists = details.flatMap(({ title, places }) => {
    const items = places.map(({ name, address, distanceKm, note }) => {
      const distance = distanceKm === undefined ? undefined : `${distanceKm.toFixed(1)} km`
      return html(
        'li',
        { value: ++count },
        name,
        html('small', {}, [distance, address, note].filter(Boolean).join(' · ')),
      )
    })
    return [
      html('h2', {}, title),
      items.length > 0 ? html('ol', {}, ...items) : html('p', {}, 'None is known.'),
    ]
  })
  const description = html('p', { class: 'description', lang: language, dir: 'auto' }, descriptions[language])
  const places = details.flatMap((detail) => detail.places.map((place) => place.position))
  return html(
    'section',
    { class: 'letter' },
    html('div', {}, description, ...lists),
    drawMap(map, position, places),
  )
}

function drawAttachment(
  { name, mediaType, offset, size }: DetailsView['attachments'][number],
  { arrived, wantedBytes }: WarningView,
  url: string,
): HTMLElement {
  if (offset + size > wantedBytes) return html('p', {}, `${name} is not fetched over this connection.`)
  if (arrived !== 'media') return html('p', {}, `${name} is on its way.`)
  return html(
    'p',
    {},
    /^image\/(png|jpeg|gif|webp)$/.test(mediaType)
      ? html('img', { src: url, alt: name })
      : html('a', { href: url }, name),
  )
}
