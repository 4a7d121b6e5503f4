// Under a warning: its question, and the way to call for help.

import type { Answer } from '../../../core/wire/answer.ts'
import { MAX_NOTE_LENGTH, MAX_NUMBER } from '../../../core/wire/answer-limits.ts'
import type { AskedQuestion } from '../../../core/wire/question.ts'
import type { Given } from '../../answers.ts'
import type { WarningView } from '../../page/view.ts'
import { filled } from '../../phrases/phrases.ts'
import { arrange, button, html, type Parts } from './dom.ts'
import type { Voice } from './voice.ts'

type Send = (answer: Answer) => void

export interface Replying {
  parts: Parts
  voice: Voice
  send(answer: Answer, organization: number): Promise<void>
  redraw(): void
}

/** Each part is drawn anew only when it must be, so that the focus and half-typed words stay. */
export class Reply {
  /** Where there are several, none is chosen for the reader: an answer for the wrong one would mislead. */
  #organization: number | undefined
  #fault: 'failed' | 'unchosen' | undefined

  draw(warning: WarningView, { parts, voice, redraw, ...host }: Replying): HTMLElement {
    const { id, question, answerable } = warning
    const { reply, answerFailed } = voice.phrases
    const part = <T extends Element>(name: string, from: unknown, draw: () => T): T =>
      parts.get(`${id} reply ${name}`, [from, voice.languages], draw)
    const { organization, answer, help } = this.#givenIn(warning)
    const whole = part('whole', [], () => html('div', { class: 'reply' }))
    const send: Send = async (given) => {
      this.#fault = organization === undefined ? 'unchosen' : undefined
      if (organization === undefined) whole.querySelector('select')?.focus()
      else await host.send(given, organization).catch(() => (this.#fault = 'failed'))
      redraw()
    }
    const choose = (number: number): void => {
      this.#organization = number
      this.#fault = undefined
      redraw()
    }
    const status = (name: string, text = ''): HTMLElement => {
      const line = part(name, [], () => html('p', { role: 'status' }))
      if (line.textContent !== text) line.textContent = text
      return line
    }
    const asking =
      question && part('question', [question, organization], () => drawQuestion(question, send, voice))
    for (const [at, choice] of asking?.querySelectorAll('[aria-pressed]').entries() ?? [])
      choice.setAttribute('aria-pressed', String(at === answer?.value))
    const said = answer && (question?.choices?.[answer.value] ?? answer.value)
    const helpState = help && (help.help ? reply.help : reply.noHelp)[help.state]
    const fault = this.#fault && { failed: answerFailed, unchosen: reply.chooseFirst }[this.#fault]
    return arrange(whole, [
      answerable.length > 1 &&
        part('for', answerable, () => drawChoice(warning, organization, choose, voice)),
      (fault && part('fault', fault, () => html('p', { role: 'alert', class: 'fault' }, fault))) || undefined,
      asking,
      question &&
        status('answered', answer && `${filled(reply.yours, said ?? '')} ${reply.states[answer.state]}`),
      status('helped', helpState && [helpState, help.note && `“${help.note}”`].filter(Boolean).join(' ')),
      part('help', [help?.help ?? false, organization], () => drawHelp(help, send, voice)),
    ])
  }

  #givenIn({ answerable, given }: WarningView): Partial<Given> {
    const organization = answerable.find((number) => answerable.length === 1 || number === this.#organization)
    return given.find((each) => each.organization === organization) ?? { organization }
  }
}

function drawChoice(
  { organizations, answerable }: WarningView,
  chosen: number | undefined,
  choose: (number: number) => void,
  { phrases }: Voice,
): HTMLElement {
  const options = organizations
    .filter(({ number }) => answerable.includes(number))
    .map(({ number, name, isPerson }) =>
      html('option', { value: number }, isPerson ? phrases.ownPlace : name),
    )
  const select = html('select', {}, html('option', { value: '' }, '…'), ...options)
  select.value = String(chosen ?? '')
  select.addEventListener('change', () => choose(Number(select.value)))
  return html('label', {}, phrases.reply.answerFor, select)
}

function drawQuestion({ id, text, choices }: AskedQuestion, send: Send, { phrases }: Voice): HTMLElement {
  const answer = (value: number): void => send({ question: id, value })
  const legend = html('legend', {}, phrases.reply.question, text && ': ', text && html('bdi', {}, text))
  if (choices) {
    const buttons = choices.map((choice, at) =>
      button(choice, () => answer(at), { 'aria-pressed': 'false', dir: 'auto' }),
    )
    return html('fieldset', {}, legend, ...buttons)
  }
  const input = html('input', { type: 'number', inputmode: 'numeric', min: 0, max: MAX_NUMBER, required: '' })
  const form = drawForm(phrases.reply.number, input, phrases.reply.send, () => answer(input.valueAsNumber))
  return html('fieldset', {}, legend, form)
}

/** The first press calls, so that nobody believes a call was made while it waits for a note. */
function drawHelp(given: Given['help'], send: Send, { phrases: { reply } }: Voice): HTMLElement {
  const say = (answer: Answer): void => {
    whole
      .closest<HTMLElement>('article')
      ?.querySelector<HTMLElement>('.answer')
      ?.focus({ preventScroll: true })
    send(answer)
  }
  const note = html('input', { maxlength: MAX_NOTE_LENGTH, required: '', dir: 'auto', autocomplete: 'off' })
  note.value = given?.note ?? ''
  const whole = html(
    'div',
    { class: 'help' },
    ...(given?.help
      ? [
          drawForm(reply.note, note, reply.send, () => send({ help: true, note: note.value })),
          button(reply.noLongerHelp, () => say({ help: false })),
        ]
      : [button(reply.needHelp, () => say({ help: true }), { class: 'call' })]),
    html('small', {}, reply.helpHint),
  )
  return whole
}

function drawForm(label: string, input: HTMLInputElement, verb: string, submit: () => void): HTMLElement {
  const form = html('form', {}, html('label', {}, label, input), html('button', {}, verb))
  form.addEventListener('submit', (event) => {
    event.preventDefault()
    submit()
  })
  return form
}
