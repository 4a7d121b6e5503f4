import type { SchoolPhrases } from '../../../core/text/phrases/schools-en.ts'
import type { PassedOn, PassingOn, PreparedWords } from '../../../core/wire/passing-on.ts'
import { MAX_OWN_WORDS } from '../../../core/wire/school-limits.ts'
import type { SchoolView } from '../../page/school.ts'
import type { Passable } from '../../passing-on.ts'
import { filled } from '../../phrases/phrases.ts'
import { button, html } from './dom.ts'
import type { Desk } from './raised.ts'
import { choice, drawTwoSteps, group } from './two-steps.ts'

const OWN = 'own'

export function drawPassed(
  { by, text, status, lists, dialler, counts, causes }: PassedOn,
  time: string,
  phrases: SchoolPhrases,
): HTMLElement {
  const outcome = Object.entries(phrases.counts).flatMap(([state, words]) => {
    const count = counts[state as keyof typeof counts]
    return count > 0 ? `${words}: ${count}` : []
  })
  return html(
    'div',
    { class: 'passed' },
    html(
      'small',
      {},
      `${filled(phrases.passedBy, by)} · ${time} · ${[...lists, ...(dialler ? [phrases.dialler] : [])].join(', ')}`,
    ),
    html('p', { dir: 'auto' }, status === 'Actual' ? text : `${phrases.exercise}: ${text}`),
    html('p', { class: counts.failed > 0 ? 'fault' : '' }, html('strong', {}, outcome.join(' · '))),
    ...causes.map((cause) => html('small', { lang: 'en' }, cause)),
  )
}

/** For one organization. Whoever had the earlier words is ticked. `cautions` is asked at each step, since a warning may come between them. */
export function drawPassingOn(
  { about, prepared, isExercise, passed, earlier }: Passable,
  place: SchoolView['lists'][number] & { name: string },
  { phrases, act, close }: Desk,
  cautions: () => string[],
): HTMLElement {
  const { number: organization, lists, dialler } = place
  if (lists.length === 0 && !dialler)
    return html('div', { class: 'deeds' }, html('p', {}, phrases.noLists), button(phrases.cancel, close))
  const before = [...passed, ...earlier].filter((each) => each.organization === organization)
  const typed = html('textarea', {
    name: OWN,
    rows: 3,
    maxlength: MAX_OWN_WORDS,
    dir: 'auto',
    'aria-label': phrases.ownWords,
  })
  const own = choice('radio', 'words', OWN, phrases.ownWords)
  typed.addEventListener('input', () => own.querySelector('input')?.click())
  const wordsOf = (given: FormData): PassingOn['words'] =>
    given.get('words') === OWN
      ? { own: String(given.get(OWN)).trim() }
      : { prepared: given.get('words') as PreparedWords }
  // The same request keeps its id, so that trying again after no answer sends once.
  const ids = new Map<string, string>()
  const requestOf = (given: FormData): PassingOn => {
    const asked = {
      lists: given.getAll('list').map(String),
      dialler: given.has('dialler'),
      words: wordsOf(given),
    }
    const id = ids.get(JSON.stringify(asked)) ?? crypto.randomUUID()
    ids.set(JSON.stringify(asked), id)
    return { id, organization, about, ...asked, replaces: before.map((each) => each.id) }
  }
  const drawCautions = (): HTMLElement | false =>
    cautions().length > 0 && html('p', { class: 'prompt', role: 'alert' }, cautions().join(' '))
  return drawTwoSteps({
    phrases,
    close,
    fields: [
      drawCautions(),
      group(
        phrases.toWhom,
        ...lists.map(({ name, addresses }) =>
          choice(
            'checkbox',
            'list',
            name,
            `${name} (${addresses})`,
            before.some((each) => each.lists.includes(name)),
          ),
        ),
        dialler &&
          choice(
            'checkbox',
            'dialler',
            'yes',
            phrases.dialler,
            before.some((each) => each.dialler),
          ),
      ),
      group(
        phrases.whichWords,
        ...prepared.map((name) =>
          choice('radio', 'words', name, phrases.prepared[name], prepared.length === 1),
        ),
        own,
        typed,
        html('small', {}, phrases.asTyped),
      ),
    ],
    review(given) {
      const { words, ...request } = requestOf(given)
      const text = OWN in words ? words.own : phrases.prepared[words.prepared]
      const readers = [
        ...lists
          .filter(({ name }) => request.lists.includes(name))
          .map(({ name, addresses }) => `${name} (${addresses})`),
        ...(request.dialler ? [phrases.dialler] : []),
      ]
      if (readers.length === 0 || !text) throw new Error(phrases.chooseBoth)
      return [
        drawCautions(),
        html('h2', {}, `${phrases.toWhom}: ${readers.join(', ')}`),
        html(
          'p',
          { class: 'passed', dir: 'auto' },
          `${isExercise ? `${phrases.exercise}: ` : ''}${place.name}. ${text}`,
        ),
      ]
    },
    confirm: phrases.confirmPassOn,
    run: (given) => act({ type: 'pass on', request: requestOf(given) }),
    explain: (cause) => filled(phrases.notSent, cause),
  })
}
