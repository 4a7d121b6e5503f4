import { messageOf } from '../../../core/refusal.ts'
import type { SchoolPhrases } from '../../../core/text/phrases/schools-en.ts'
import { button, html } from './dom.ts'

type Child = HTMLElement | false | undefined

export interface Steps {
  phrases: SchoolPhrases
  /** With none, it opens at the second step. */
  fields: Child[]
  /** What is about to be done, in words. Throws if the fields do not say enough. */
  review(given: FormData): Child[]
  confirm: string
  run(given: FormData): Promise<void>
  explain?(cause: string): string
  close(): void
}

export function choice(
  type: 'radio' | 'checkbox',
  name: string,
  value: string,
  label: string,
  checked = false,
): HTMLElement {
  const attributes = {
    type,
    name,
    value,
    ...(checked && { checked: '' }),
    ...(type === 'radio' && { required: '' }),
  }
  return html('label', { class: 'choice' }, html('input', attributes), html('span', { dir: 'auto' }, label))
}

export function group(legend: string, ...children: Child[]): HTMLElement {
  return html('fieldset', {}, html('legend', {}, legend), ...children)
}

/**
 * A form that shows what it will do before it does it. The button that acts never takes the focus and takes no
 * double click, so neither a key held down nor a bouncing finger gets through both steps.
 */
export function drawTwoSteps({
  phrases,
  fields,
  review,
  confirm,
  run,
  explain = String,
  close,
}: Steps): HTMLElement {
  const fault = html('p', { class: 'fault', role: 'alert' })
  const second = html('div', { class: 'step', tabindex: '-1', hidden: '' })
  const next = html('button', { class: 'main' }, phrases.review)
  const first = html(
    'div',
    { class: 'step' },
    ...fields,
    html('div', { class: 'deeds' }, next, button(phrases.cancel, close)),
  )
  const form = html('form', { class: 'steps', lang: phrases.language, dir: 'ltr' }, first, second, fault)
  const turnTo = (step: HTMLElement): void => {
    for (const each of [first, second]) each.hidden = each !== step
    fault.textContent = ''
  }
  const goOn = (): void => {
    const given = new FormData(form)
    const act = html('button', { type: 'button', class: 'main grave' }, confirm)
    act.addEventListener('click', ({ detail }) => {
      if (detail > 1) return
      act.disabled = true
      run(given).then(close, (error) => {
        act.disabled = false
        fault.textContent = explain(messageOf(error))
      })
    })
    const back = button(phrases.cancel, () => (fields.length > 0 ? turnTo(first) : close()))
    second.replaceChildren(
      ...review(given).filter((child) => child instanceof HTMLElement),
      html('div', { class: 'deeds' }, back, act),
    )
    turnTo(second)
    second.focus()
  }
  form.addEventListener('submit', (event) => {
    event.preventDefault()
    try {
      goOn()
    } catch (error) {
      fault.textContent = messageOf(error)
    }
  })
  if (fields.length === 0) goOn()
  return form
}
