import type { SchoolPhrases } from '../../../core/text/phrases/schools-en.ts'
import type { AlarmInput, AlarmKind } from '../../../core/wire/internal-message.ts'
import { ALARM_KINDS, MAX_ALARM_NOTE } from '../../../core/wire/school-limits.ts'
import { alarmTitle } from '../../news.ts'
import type { Deed, SchoolView } from '../../page/school.ts'
import { filled } from '../../phrases/phrases.ts'
import type { Raised } from '../../raised.ts'
import { html } from './dom.ts'
import { choice, drawTwoSteps, group } from './two-steps.ts'

export interface Desk {
  phrases: SchoolPhrases
  act(deed: Deed): Promise<void>
  close(): void
}

/** It has none of a warning's colours or signs, and names its sender first. */
export function drawRaised(alarm: Raised, time: string, phrases: SchoolPhrases): HTMLElement {
  const { by, isOwn, note, organization, state } = alarm
  return html(
    'div',
    { role: state === 'live' ? 'alert' : 'status' },
    html(
      'p',
      { class: 'banner' },
      html('strong', {}, filled(phrases.from, by)),
      html('span', {}, isOwn ? phrases.yours : phrases.notCentre),
    ),
    html(state === 'live' ? 'h1' : 'h2', {}, alarmTitle(alarm, phrases)),
    state !== 'live' &&
      html('p', { class: 'instruction' }, html('strong', {}, filled(phrases.states[state], by))),
    note !== '' && html('p', { class: state === 'live' ? 'instruction' : '', dir: 'auto' }, note),
    html('small', {}, html('bdi', {}, organization.name), ` · ${time}`),
  )
}

export function drawProgress(
  { state, centre, seenBy, popsUp, isOwn }: Raised,
  phrases: SchoolPhrases,
): HTMLElement {
  const isWaiting = centre === 'waiting'
  const ofCentre =
    state === 'withdrawn'
      ? isWaiting && isOwn && phrases.withdrawalWaits
      : (state === 'live' || isWaiting) && phrases.centre[centre]
  const seen =
    seenBy.length > 0
      ? filled(phrases.seenBy, seenBy.join(', '))
      : isOwn && (popsUp ? phrases.seenByNobody : phrases.goesToCentre)
  return html(
    'div',
    { class: 'step' },
    ofCentre && html('p', { class: isWaiting ? 'prompt' : '' }, ofCentre),
    state === 'live' && seen && html('p', {}, seen),
  )
}

export function drawRaising(
  organizations: SchoolView['organizations'],
  { phrases, act, close }: Desk,
): HTMLElement {
  const placeOf = (given: FormData) =>
    organizations.find(({ number }) => number === Number(given.get('place'))) ?? organizations[0]
  const alarmOf = (given: FormData): AlarmInput => ({
    kind: given.get('kind') as AlarmKind,
    note: String(given.get('note')),
    status: given.has('exercise') ? 'Exercise' : 'Actual',
  })
  return drawTwoSteps({
    phrases,
    close,
    fields: [
      organizations.length > 1 &&
        group(
          phrases.organization,
          ...organizations.map(({ number, name }) => choice('radio', 'place', String(number), name)),
        ),
      group(phrases.what, ...ALARM_KINDS.map((kind) => choice('radio', 'kind', kind, phrases.kinds[kind]))),
      html(
        'label',
        {},
        phrases.note,
        html('input', { name: 'note', maxlength: MAX_ALARM_NOTE, dir: 'auto', autocomplete: 'off' }),
      ),
      choice('checkbox', 'exercise', 'yes', phrases.isExercise),
    ],
    review(given) {
      const [alarm, place] = [alarmOf(given), placeOf(given)]
      return [
        html('h2', {}, `${alarmTitle(alarm, phrases)} · `, html('bdi', {}, place?.name)),
        alarm.note !== '' && html('p', { dir: 'auto' }, alarm.note),
        html('p', {}, place?.popsUp ? phrases.goesToAll : phrases.goesToCentre),
        alarm.status === 'Actual' && html('p', {}, phrases.callToo),
      ]
    },
    confirm: phrases.confirmRaise,
    run: (given) => act({ type: 'raise', organization: placeOf(given)?.number ?? 0, alarm: alarmOf(given) }),
  })
}

export function drawWithdrawing({ id }: Raised, { phrases, act, close }: Desk): HTMLElement {
  const run = (): Promise<void> => act({ type: 'withdraw', alarm: id })
  return drawTwoSteps({ phrases, close, fields: [], review: () => [], confirm: phrases.confirmWithdraw, run })
}
