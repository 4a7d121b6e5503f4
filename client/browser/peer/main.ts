// The browser peer: the client's own receiver, on WebSockets, with nothing installed.
import './no-eval.ts'
import type { Identity } from '../../device.ts'
import { viewOf } from '../../page/view.ts'
import { Receiver } from '../../receiver.ts'
import { button, html } from '../screen/dom.ts'
import { type Scene, Screen } from '../screen/screen.ts'
import type { Voice } from '../screen/voice.ts'
import { callForAttention, drawPrompt, hindrance } from './attention.ts'
import { openBrowserHome, savedIdentity } from './home.ts'
import { drawLogin } from './login.ts'
import { clearShelf } from './shelf.ts'
import { sourceOf } from './source.ts'

const REFRESH_MS = 1000
/** How long a first neighbour and heartbeat may take before the page calls it a fault. */
const CONNECTING_MS = 5000

const screen = new Screen()

if (navigator.locks) {
  navigator.serviceWorker?.register('worker.js').catch(console.warn)
  // Two tabs would be one device twice. The second waits, and takes over when the first is closed.
  screen.show({})
  const waiting = setTimeout(() => screen.show({ fault: 'elsewhere' }), REFRESH_MS)
  void navigator.locks.request('tocsin.peer', async () => {
    clearTimeout(waiting)
    await receive(await identify())
    await new Promise(() => {})
  })
} else screen.show({ fault: 'insecure' })

async function identify(): Promise<Identity> {
  const { promise, resolve } = Promise.withResolvers<Identity>()
  const saved = savedIdentity()
  if (saved) return saved
  screen.show({
    above: (voice, parts) => parts.get('login', voice.languages, () => drawLogin(voice, resolve)),
  })
  return promise
}

async function receive(identity: Identity): Promise<void> {
  const receiver = new Receiver(openBrowserHome(identity), { listen: [], warn: console.warn })
  const source = sourceOf(receiver)
  const startedMs = performance.now()
  const above: Scene['above'] = (voice, parts) => {
    const cause = hindrance()
    return cause && parts.get('prompt', [cause, voice.languages], () => drawPrompt(cause, voice))
  }
  const below: Scene['below'] = (voice, parts) =>
    parts.get('log out', voice.languages, () => drawLogOut(receiver, voice))
  const draw = (): void => {
    const view = viewOf(receiver)
    const connecting = view.connection.state !== 'connected' && performance.now() - startedMs < CONNECTING_MS
    screen.show({ view, source, connecting, above, below })
  }
  callForAttention(receiver, () => screen.voice)
  await receiver.start()
  receiver.on('update', draw)
  setInterval(draw, REFRESH_MS)
  draw()
}

function drawLogOut(receiver: Receiver, { phrases }: Voice): HTMLElement {
  const logOut = async (): Promise<void> => {
    if (!confirm(phrases.confirmLogOut)) return
    await receiver.stop()
    clearShelf()
    location.reload()
  }
  return html('p', {}, `${phrases.keepOpen} `, button(phrases.logOut, logOut))
}
