import { z } from 'zod'
import { messageOf } from '../../../core/refusal.ts'
import { CONSOLE_SESSION, callPublisher } from '../../../node/publisher-api.ts'
import type { Identity } from '../../device.ts'
import { type Enrolling, enrolDevice } from '../../enrol.ts'
import { filled } from '../../phrases/phrases.ts'
import { button, html } from '../screen/dom.ts'
import type { Voice } from '../screen/voice.ts'
import { HOME_NAME, saveIdentity } from './home.ts'
import { browserPlatform } from './platform.ts'

/** Enrols this browser with the publisher that served the page. A fingerprint after `#` is checked as a network link's is. */
export function drawLogin({ phrases }: Voice, onLogin: (identity: Identity) => void): HTMLElement {
  const user = html('input', {
    name: 'user',
    autocomplete: 'username',
    autocapitalize: 'none',
    required: '',
    maxlength: 100,
  })
  const password = html('input', {
    name: 'password',
    type: 'password',
    autocomplete: 'current-password',
    required: '',
  })
  const fault = html('p', { class: 'fault', role: 'alert', dir: 'auto' })
  const submit = html('button', { class: 'main' }, phrases.logIn)
  const hint = html('p', {}, phrases.loginHint)
  const form = html(
    'form',
    {},
    html('h1', {}, phrases.receiveHere),
    hint,
    html('label', {}, phrases.user, user),
    html('label', {}, phrases.password, password),
    submit,
    fault,
  )
  const enrol = async (given: Awaited<ReturnType<Enrolling['credentials']>>): Promise<void> => {
    for (const each of form.querySelectorAll('button')) each.disabled = true
    try {
      const address = new URL(`../${location.hash}`, location.href).href
      const login = { address, allowHttp: false, name: browserName(), credentials: async () => given }
      const identity = await enrolDevice(login, browserPlatform, HOME_NAME)
      saveIdentity(identity)
      onLogin(identity)
    } catch (error) {
      fault.replaceChildren(`⚠ ${messageOf(error)}`)
      for (const each of form.querySelectorAll('button')) each.disabled = false
      password.select()
    }
  }
  form.addEventListener('submit', (event) => {
    event.preventDefault()
    void enrol({ user: user.value.trim(), password: password.value })
  })
  void consoleUser().then((name) => {
    if (name === undefined) return
    const proceed = (): Promise<void> => enrol({ token: CONSOLE_SESSION })
    submit.className = ''
    hint.after(html('p', {}, button(filled(phrases.continueAs, name), proceed, { class: 'main' })))
  })
  return form
}

/** Who is logged in to the console in this browser, and so need not give a password again. */
function consoleUser(): Promise<string | undefined> {
  const call = { token: CONSOLE_SESSION, answer: z.object({ name: z.string() }) } as const
  return callPublisher(new URL('../', location.href).href, 'session', call).then(
    ({ name }) => name,
    () => undefined,
  )
}

function browserName(): string {
  // In this order, since each also claims to be those after it.
  const among = (names: string[]): string | undefined =>
    names.find((name) => navigator.userAgent.includes(name))
  const browser = among(['Firefox', 'Edg', 'Chrome', 'Safari'])?.replace('Edg', 'Edge') ?? 'A browser'
  const system = among(['Android', 'iPhone', 'iPad', 'Windows', 'Mac', 'Linux'])
  return system ? `${browser} on ${system}` : browser
}
