import { messageOf } from '../../../core/refusal.ts'
import { schoolPhrases } from '../../../core/text/phrases/schools.ts'
import type { SchoolPhrases } from '../../../core/text/phrases/schools-en.ts'
import { alarmTitle } from '../../news.ts'
import type { Deed, SchoolView } from '../../page/school.ts'
import type { WarningView } from '../../page/view.ts'
import type { Passable } from '../../passing-on.ts'
import { filled } from '../../phrases/phrases.ts'
import type { Raised } from '../../raised.ts'
import { arrange, button, html, type Parts } from './dom.ts'
import { drawPassed, drawPassingOn } from './passing-on.ts'
import { type Desk, drawProgress, drawRaised, drawRaising, drawWithdrawing } from './raised.ts'
import type { Voice } from './voice.ts'
import './school.css'

type Child = Element | false | undefined

export interface Setting {
  view: SchoolView
  nowMs: number
  voice: Voice
  act(deed: Deed): Promise<void>
}

/** The parts of a page that are the organization's own. An open form outlasts every redrawing, with what was typed. */
export class School {
  readonly #parts: Parts
  readonly #redraw: () => void
  readonly #open = new Map<string, HTMLElement>()
  #setting!: Setting
  #phrases!: SchoolPhrases

  constructor(parts: Parts, redraw: () => void) {
    this.#parts = parts
    this.#redraw = redraw
  }

  /** To be called before each drawing. */
  set(setting: Setting): void {
    this.#setting = setting
    this.#phrases = schoolPhrases(...setting.voice.languages)
  }

  alarms(which: (alarm: Raised) => boolean): HTMLElement[] {
    const { view, nowMs, voice, act } = this.#setting
    const phrases = this.#phrases
    return view.alarms.filter(which).map((alarm) => {
      const { id, state, status, isOwn, sounds, centre, seenBy } = alarm
      const time = voice.time(alarm.at, nowMs)
      const see = (): void => void act({ type: 'see', alarm: id }).catch(() => {})
      return this.#box(id, `raised ${state} ${status}`, [
        this.#part(`${id} words`, [state, time], () => drawRaised(alarm, time, phrases)),
        this.#part(`${id} progress`, [state, centre, seenBy], () => drawProgress(alarm, phrases)),
        sounds && this.#part(`${id} see`, 0, () => button(phrases.seen, see, { class: 'main' })),
        isOwn &&
          state === 'live' &&
          this.#opener(`${id} withdraw`, phrases.withdraw, (desk) => drawWithdrawing(alarm, desk)),
        ...this.passingOn(id),
      ])
    })
  }

  /** Why an ending is not good news yet, and what to do about it. */
  standingAlarms(): { language: string; text: string }[] {
    const phrases = this.#phrases
    return this.#setting.view.alarms
      .filter(({ state, status }) => state === 'live' && status === 'Actual')
      .map((alarm) => ({
        language: phrases.language,
        text: [
          filled(phrases.stillStands, alarmTitle(alarm, phrases)),
          alarm.isOwn ? phrases.withdrawYours : filled(phrases.askToWithdraw, alarm.by),
        ].join(' '),
      }))
  }

  /** Whether the lists are owed news of the warning or alarm with this id. */
  isOwed(id: string): boolean {
    return this.#setting.view.passables.some(({ shownWith, owed }) => shownWith === id && owed)
  }

  raising(): Child {
    const { organizations } = this.#setting.view
    const draw = (desk: Desk): HTMLElement => drawRaising(this.#setting.view.organizations, desk)
    return (
      organizations.length > 0 &&
      this.#box('raising', 'raising', [this.#opener('raise', this.#phrases.raise, draw)])
    )
  }

  acknowledgements({ id, acknowledged: { by, elsewhere }, acknowledgement }: WarningView): Child {
    const { acknowledgedBy, acknowledgedElsewhere } = this.#phrases
    const lines = [
      elsewhere && acknowledgement === 'none' && acknowledgedElsewhere,
      by.length > 0 && filled(acknowledgedBy, by.join(', ')),
    ]
    const text = (): HTMLElement[] =>
      lines.flatMap((line) => (line ? html('p', { class: 'answered' }, `✓ ${line}`) : []))
    return (
      lines.some(Boolean) &&
      this.#box(`${id} colleagues`, '', [
        this.#part(`${id} by`, lines, () => html('div', { role: 'status' }, ...text())),
      ])
    )
  }

  /** Of the warning or alarm with this id. */
  passingOn(id: string, title?: string): HTMLElement[] {
    const { view, nowMs, voice } = this.#setting
    const phrases = this.#phrases
    return view.passables
      .filter(({ shownWith }) => shownWith === id)
      .map((passable) => {
        const { about, owed, passed } = passable
        const name = `${id} ${about}`
        const prompt = owed && phrases.owed[owed]
        const places = view.organizations.filter(({ number }) => passable.organizations.includes(number))
        return this.#box(`${name} passing`, 'passing', [
          title !== undefined && this.#part(`${name} title`, title, () => html('h2', { dir: 'auto' }, title)),
          prompt &&
            this.#part(`${name} prompt`, prompt, () => html('p', { class: 'prompt', role: 'alert' }, prompt)),
          ...places.map((place) =>
            this.#opener(
              `${name} ${place.number}`,
              places.length > 1 ? `${phrases.passOn} ${place.name}` : phrases.passOn,
              (desk) => this.#askAndDraw(passable, place, desk),
            ),
          ),
          ...passed.map((each) =>
            this.#part(`${name} ${each.id}`, each, () =>
              drawPassed(each, voice.time(each.sent, nowMs), phrases),
            ),
          ),
        ])
      })
  }

  /** The lists are asked for each time, which also shows at once whether the publisher is there. */
  #askAndDraw(
    passable: Passable,
    { number, name }: SchoolView['organizations'][number],
    desk: Desk,
  ): HTMLElement {
    const { phrases, close } = desk
    const box = html('div', {}, html('p', { role: 'status' }, phrases.loading))
    this.#setting.act({ type: 'look' }).then(
      () => {
        const { lists } = this.#setting.view
        const place = lists.find((each) => each.number === number) ?? { number, lists: [], dialler: false }
        const fresh = (): Passable =>
          this.#setting.view.passables.find(
            ({ about, shownWith }) => about === passable.about && shownWith === passable.shownWith,
          ) ?? passable
        const cautions = (): string[] => [
          ...(fresh().unsafeAt.includes(number) ? [phrases.stillInForce] : []),
          ...(fresh().waitsForAlarm
            ? [phrases.overWithheld, ...this.standingAlarms().map(({ text }) => text)]
            : []),
        ]
        box.replaceChildren(drawPassingOn(fresh(), { ...place, name }, desk, cautions))
        box.querySelector('input')?.focus()
      },
      (error) =>
        box.replaceChildren(
          html('p', { class: 'fault', role: 'alert' }, filled(phrases.cannotPassOn, messageOf(error))),
          button(phrases.cancel, close),
        ),
    )
    return box
  }

  #opener(name: string, label: string, draw: (desk: Desk) => HTMLElement): HTMLElement {
    const change = (form?: HTMLElement): void => {
      if (form) this.#open.set(name, form)
      else this.#open.delete(name)
      this.#redraw()
      const target =
        form?.querySelector<HTMLElement>('[tabindex]:not([hidden]), input') ?? document.getElementById(name)
      target?.focus()
    }
    const open = (): void =>
      change(draw({ phrases: this.#phrases, act: (deed) => this.#setting.act(deed), close: () => change() }))
    return (
      this.#open.get(name) ?? this.#part(`${name} opener`, label, () => button(label, open, { id: name }))
    )
  }

  #part<T extends Element>(name: string, from: unknown, draw: () => T): T {
    return this.#parts.get(`school ${name}`, [from, this.#phrases.language], draw)
  }

  #box(name: string, kind: string, children: (Child | '')[]): HTMLElement {
    const attributes = { class: `school ${kind}`, lang: this.#phrases.language, dir: 'ltr' }
    return arrange(
      this.#part(name, kind, () => html('section', attributes)),
      children.map((child) => child || undefined),
    )
  }
}
