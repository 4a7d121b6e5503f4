import type { Connection } from '../../connection.ts'
import type { PageView } from '../../page/view.ts'
import { filled, PHRASES } from '../../phrases/phrases.ts'
import { html } from './dom.ts'
import type { Voice } from './voice.ts'
import { namesOf } from './warning.ts'

export function linkText({ peers, heardAgoMs }: Connection, voice: Voice): string {
  const heard = heardAgoMs === undefined ? [] : [filled(voice.phrases.heard, voice.span(-heardAgoMs))]
  return [filled(voice.phrases.peers, peers), ...heard].join(' · ')
}

/** Promises calm only while a warning could arrive. */
export function drawQuiet({ organizations }: PageView, isSure: boolean, { phrases }: Voice): HTMLElement {
  return html(
    'div',
    { class: 'quiet' },
    html('h1', {}, isSure ? phrases.quiet : phrases.unsure),
    html(
      'p',
      {},
      organizations.length > 0 ? filled(phrases.watching, namesOf(organizations)) : phrases.watchingNothing,
    ),
  )
}

/** The page's own languages, and any other that a warning came in. */
export function languagesOf(view: PageView | undefined): string[] {
  const tags = [...PHRASES, ...(view?.warnings.flatMap(({ texts }) => texts) ?? [])].map(
    ({ language }) => language,
  )
  const own = new Set(PHRASES.map(({ language }) => language))
  return [...new Set(tags.filter((tag) => own.has(tag) || !own.has(tag.split('-')[0] ?? '')))]
}

export function drawLanguageChoice(tags: string[], voice: Voice, choose: (tag: string) => void): HTMLElement {
  const options = tags.map((tag) => html('option', { value: tag, lang: tag }, nameOf(tag)))
  const select = html('select', { 'aria-label': voice.phrases.languageChoice }, ...options)
  select.value =
    voice.languages.flatMap((tag) => [tag, tag.split('-')[0] ?? '']).find((tag) => tags.includes(tag)) ?? 'en'
  select.addEventListener('change', () => choose(select.value))
  return select
}

function nameOf(tag: string): string {
  try {
    return new Intl.DisplayNames(tag, { type: 'language' }).of(tag) ?? tag
  } catch {
    return tag
  }
}
