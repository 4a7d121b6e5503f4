import { type Tune, waveOf } from '../../alarm.ts'
import {
  alarmNews,
  alertNews,
  changeNews,
  connectionNews,
  type News,
  questionNews,
  threadOf,
} from '../../news.ts'
import type { Receiver } from '../../receiver.ts'
import { soundWarnings } from '../../sounds.ts'
import { button, html } from '../screen/dom.ts'
import type { Voice } from '../screen/voice.ts'

/** Raises a notification for each piece of news, and sounds until every live warning is acknowledged. */
export function callForAttention(receiver: Receiver, voiceNow: () => Voice): void {
  receiver.on('alert', (warning) =>
    raise(
      threadOf(warning, receiver.warnings()),
      alertNews(warning, receiver.warnings(), voiceNow().languages),
    ),
  )
  receiver.on('question', (warning) =>
    raise(`${threadOf(warning, receiver.warnings())} question`, questionNews(warning, voiceNow().languages)),
  )
  receiver.on('changed', (warning, before) => {
    const news = changeNews(warning, before, receiver.warnings(), voiceNow().languages)
    if (news) void raise(threadOf(warning, receiver.warnings()), news)
  })
  receiver.on(
    'alarm',
    (alarm) => !alarm.isFromHere && raise(alarm.id, alarmNews(alarm, voiceNow().languages)),
  )
  receiver.on('connection', (connection) =>
    raise('connection', connectionNews(connection, voiceNow().languages)),
  )
  soundWarnings(receiver, play)
}

/** A phone's browser raises notifications only through a service worker. */
async function raise(tag: string, { title, body, urgent }: News): Promise<void> {
  if (globalThis.Notification?.permission !== 'granted') return
  const options = { tag, body, dir: 'auto' as const, renotify: true, requireInteraction: urgent }
  const registration = await navigator.serviceWorker?.getRegistration()
  if (registration?.active) await registration.showNotification(title, options)
  else new Notification(title, options).onclick = () => window.focus()
}

function play(tune: Tune): () => void {
  const url = URL.createObjectURL(new Blob([waveOf(tune)], { type: 'audio/wav' }))
  const audio = new Audio(url)
  // Until the page is clicked this is refused, and the prompt says so.
  audio.play().catch(() => {})
  return () => {
    audio.pause()
    URL.revokeObjectURL(url)
  }
}

/** What keeps a warning from being noticed, if anything does. A browser plays sound only after a click. */
export function hindrance(): 'muted' | 'blocked' | undefined {
  const permission = globalThis.Notification?.permission
  if (permission === 'default' || !navigator.userActivation.hasBeenActive) return 'muted'
  return permission === 'denied' ? 'blocked' : undefined
}

export function drawPrompt(cause: 'muted' | 'blocked', { phrases }: Voice): HTMLElement {
  const allow = button(phrases.unmute, () => void globalThis.Notification?.requestPermission())
  return html('p', { class: 'prompt' }, `⚠ ${phrases[cause]}`, cause === 'muted' && allow)
}
