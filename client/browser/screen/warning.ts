import { HERE, hasMovedAway, isRelief } from '../../../core/inbox.ts'
import { schoolPhrases } from '../../../core/text/phrases/schools.ts'
import type { NoticeText } from '../../../core/wire/notice.ts'
import { hasLapsed } from '../../endings.ts'
import type { WarningView } from '../../page/view.ts'
import { button, html } from './dom.ts'
import type { Voice } from './voice.ts'

/** More names than this would push the button off the screen. */
const MAX_NAMES = 6

export function namesOf(names: string[]): string {
  const rest = names.length - MAX_NAMES
  return names.slice(0, MAX_NAMES).join(', ') + (rest > 0 ? ` +${rest}` : '')
}

/** Empty for the test that the reader asked for, which holds nowhere. */
function placesOf({ organizations, status }: WarningView, { phrases }: Voice): string {
  const names = organizations.flatMap(({ number, name, isPerson }) => {
    if (isPerson) return status === 'Test' ? [] : phrases.ownPlace
    return number === HERE ? phrases.here : name
  })
  return namesOf(names)
}

/** The class that gives a live message its colour. */
export function toneOf(warning: WarningView, isGood: boolean): string {
  if (warning.status !== 'Actual') return 'drill'
  if (!isRelief(warning)) return warning.severity
  return isGood ? 'ending all-clear' : 'ending'
}

/** Whether an ending is good news, and the words of the real warnings and alarms that hold beside it. */
interface Outlook {
  isGood: boolean
  dangers: NoticeText[][]
  alarms: { language: string; text: string }[]
}

/** What to do. A screen reader says it as soon as it appears. */
export function drawWords(
  warning: WarningView,
  { isGood, dangers, alarms }: Outlook,
  voice: Voice,
): HTMLElement {
  const { headline, instruction, marks } = voice.words(warning.texts)
  return html(
    'div',
    { role: 'alert' },
    drawBanner(warning, isGood, voice, alarms.length > 0),
    html('h1', marks, headline),
    html('p', { ...marks, class: 'instruction' }, instruction),
    ...dangers.map((texts) => {
      const other = voice.words(texts)
      return html(
        'p',
        { class: 'prompt' },
        html('span', {}, `${voice.phrases.states.live}: `, html('bdi', other.marks, other.headline)),
      )
    }),
    ...alarms.map(({ language, text }) => html('p', { class: 'prompt', lang: language, dir: 'ltr' }, text)),
  )
}

function drawBanner(
  warning: WarningView,
  isGood: boolean,
  { phrases, languages }: Voice,
  isAlarmed: boolean,
): HTMLElement {
  const { status, earlier, severity } = warning
  const banner = (sign: string, words: string, notes: (string | false)[] = []): HTMLElement =>
    html(
      'p',
      { class: 'banner' },
      html('strong', {}, html('span', { 'aria-hidden': 'true' }, sign), words),
      notes.some(Boolean) && html('span', {}, notes.filter(Boolean).join(' · ')),
    )
  const notes = isRelief(warning) ? [] : [earlier.length > 0 && phrases.updated, phrases.severities[severity]]
  if (status !== 'Actual') return banner('◇ ', phrases.statuses[status], notes)
  if (!isRelief(warning)) return banner('▲ ', phrases.statuses.Actual, notes)
  if (isAlarmed) return banner('', schoolPhrases(...languages).alarmStands)
  return isGood ? banner('✓ ', phrases.allClear) : banner('', phrases.updated)
}

/** Where and until when, as pairs of term and text. */
export function factsOf(warning: WarningView, nowMs: number, voice: Voice): string[][] {
  const { phrases } = voice
  return [
    [phrases.where, placesOf(warning, voice)],
    ...(isRelief(warning)
      ? []
      : [[phrases.until, `${voice.time(warning.expires, nowMs)} (${voice.span(warning.expires - nowMs)})`]]),
    [phrases.sent, voice.time(warning.sent, nowMs)],
  ].filter(([, text]) => text)
}

export function drawFacts(facts: string[][]): HTMLElement {
  return html(
    'dl',
    {},
    ...facts.map(([term, text]) =>
      html('div', {}, html('dt', {}, term), html('dd', {}, html('bdi', {}, text))),
    ),
  )
}

/** The button never takes the focus by itself, or a key meant for another window could press it. */
export function drawAnswer(
  warning: WarningView,
  acknowledge: () => Promise<void>,
  { phrases }: Voice,
): HTMLElement[] {
  const { acknowledgement } = warning
  if (acknowledgement !== 'none')
    return [
      html(
        'strong',
        { class: 'answered' },
        html('span', { 'aria-hidden': 'true' }, '✓ '),
        phrases.answers[acknowledgement],
      ),
    ]
  const hint = html('small', {}, isRelief(warning) ? phrases.acknowledgeEndingHint : phrases.acknowledgeHint)
  const press = button(
    phrases.acknowledge,
    () => {
      press.closest<HTMLElement>('.answer')?.focus()
      acknowledge().catch(() =>
        hint.replaceChildren(html('strong', { class: 'fault' }, phrases.answerFailed)),
      )
    },
    { class: 'main' },
  )
  return [press, hint]
}

/** A warning that no longer holds. Unless it may yet hold, its instruction is left out, so that nobody follows it. */
export function drawEnded(warning: WarningView, nowMs: number, voice: Voice): HTMLElement {
  const { phrases } = voice
  const { headline, instruction, marks } = voice.words(warning.texts)
  const cancellation = warning.cancellation && voice.words(warning.cancellation)
  // A cancellation's headline says what kind it is, and so does an ending's.
  const needsState = !cancellation && !hasLapsed(warning)
  const isDoubtful = warning.state === 'distrusted'
  const places = placesOf(warning, voice)
  const times = [`${phrases.sent} ${voice.time(warning.sent, nowMs)}`]
  if (warning.cancelled) times.push(`${phrases.withdrawn} ${voice.time(warning.cancelled, nowMs)}`)
  return html(
    'li',
    { class: `ended ${warning.state}` },
    html(
      'p',
      {},
      needsState &&
        html(
          'strong',
          { class: 'state' },
          hasMovedAway(warning) ? phrases.movedAway : phrases.states[warning.state],
        ),
      html(
        'bdi',
        { ...(cancellation?.marks ?? marks), class: 'headline' },
        cancellation?.headline ?? headline,
      ),
    ),
    cancellation && html('p', cancellation.marks, cancellation.instruction),
    needsState &&
      warning.state === 'cancelled' &&
      html('p', {}, hasMovedAway(warning) ? phrases.movedAwayHint : phrases.noLongerApplies),
    isDoubtful && html('p', {}, phrases.keyRevoked),
    isDoubtful && html('p', marks, instruction),
    html('small', {}, places && html('bdi', {}, places), places && ' · ', times.join(' · ')),
  )
}
