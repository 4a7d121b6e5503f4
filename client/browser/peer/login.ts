import { messageOf } from '../../../core/refusal.ts'
import type { Identity } from '../../device.ts'
import { enrolDevice } from '../../enrol.ts'
import { html } from '../screen/dom.ts'
import type { Voice } from '../screen/voice.ts'
import { HOME_NAME, saveIdentity } from './home.ts'
import { browserPlatform } from './platform.ts'

/** Enrols this browser with the publisher that served the page. A fingerprint after `#` is checked as an invitation's is. */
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
  const form = html(
    'form',
    {},
    html('h1', {}, phrases.receiveHere),
    html('p', {}, phrases.loginHint),
    html('label', {}, phrases.user, user),
    html('label', {}, phrases.password, password),
    submit,
    fault,
  )
  form.addEventListener('submit', async (event) => {
    event.preventDefault()
    submit.disabled = true
    try {
      const address = new URL(`../${location.hash}`, location.href).href
      const credentials = async (): Promise<{ user: string; password: string }> => ({
        user: user.value.trim(),
        password: password.value,
      })
      const identity = await enrolDevice(
        { address, allowHttp: false, credentials },
        browserPlatform,
        HOME_NAME,
      )
      saveIdentity(identity)
      onLogin(identity)
    } catch (error) {
      fault.replaceChildren(`⚠ ${messageOf(error)}`)
      submit.disabled = false
      password.select()
    }
  })
  return form
}
