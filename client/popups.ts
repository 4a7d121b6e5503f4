import { isRelief } from '../core/inbox.ts'
import { messageOf } from '../core/refusal.ts'
import { notify } from './desktop/notify.ts'
import { playTune } from './desktop/sound.ts'
import { openInBrowser } from './desktop/window.ts'
import {
  alarmNews,
  alertNews,
  changeNews,
  connectionNews,
  type News,
  questionNews,
  threadOf,
} from './news.ts'
import type { Page } from './page/server.ts'
import type { Receiver } from './receiver.ts'
import { soundWarnings } from './sounds.ts'

export { wordsOf } from './news.ts'

/** A browser gets this long to open the page before another window is asked for. */
const OPENING_MS = 10_000
/** An earlier notification that is slow to give its id does not hold up the next for longer. */
const ID_WAIT_MS = 300
const MAX_THREADS = 256

type Warn = (warning: string) => void

/** Raises a desktop notification for each piece of news, and brings the page to the front for each warning. */
export function showPopups(client: Receiver, page: Page, warn: Warn): void {
  const raise = notifier(warn)
  let opening = { sinceMs: -Infinity, visits: 0 }
  const bringToFront = (): void => {
    const isOpening = page.visits() === opening.visits && performance.now() - opening.sinceMs < OPENING_MS
    if (page.isInFront() || isOpening) return
    opening = { sinceMs: performance.now(), visits: page.visits() }
    openInBrowser(page.ticketUrl()).catch((error) =>
      warn(`Could not open the warning's page: ${messageOf(error)}`),
    )
  }
  client.on('alert', (warning) => {
    raise(threadOf(warning, client.warnings()), alertNews(warning, client.warnings(), client.languages))
    bringToFront()
  })
  client.on('question', (warning) => {
    raise(`${threadOf(warning, client.warnings())} question`, questionNews(warning, client.languages))
    bringToFront()
  })
  client.on('changed', (warning, before) => {
    const news = changeNews(warning, before, client.warnings(), client.languages)
    if (news) raise(threadOf(warning, client.warnings()), news)
    if (warning.state === 'live' && !isRelief(warning)) bringToFront()
  })
  client.on('alarm', (alarm) => {
    if (alarm.isFromHere) return
    raise(alarm.id, alarmNews(alarm, client.languages))
    if (alarm.state === 'live') bringToFront()
  })
  client.on('connection', (connection) => raise('connection', connectionNews(connection, client.languages)))
  // After a restart, a warning that still waits would otherwise sound with no window to answer it in.
  client.once('update', () => {
    const isWaiting = client.colleagues.alarms().some(({ sounds }) => sounds)
    if (isWaiting || !client.unacknowledged().every(isRelief)) bringToFront()
  })
}

/** Plays the client's sounds on this computer. Returns how to stop. */
export function soundAlarms(client: Receiver, folder: string, warn: Warn): () => void {
  let complained = false
  return soundWarnings(client, (tune) => {
    const playing = new AbortController()
    playTune(tune, folder, playing.signal).catch((error) => {
      if (!complained) warn(`Could not play a sound: ${messageOf(error)}`)
      complained = true
    })
    return () => playing.abort()
  })
}

function notifier(warn: Warn): (thread: string, news: News) => void {
  const ids = new Map<string, Promise<string | undefined>>()
  return (thread, news) => {
    const late = new Promise<undefined>((resolve) => setTimeout(resolve, ID_WAIT_MS, undefined).unref())
    const id = Promise.race([ids.get(thread), late])
      .then((earlier) => notify(news, earlier))
      .catch((error) => void warn(`Could not raise a notification: ${messageOf(error)}`))
    ids.delete(thread)
    ids.set(thread, id)
    for (const oldest of ids.keys()) if (ids.size > MAX_THREADS) ids.delete(oldest)
  }
}
