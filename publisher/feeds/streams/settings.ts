import { Refusal } from '../../../core/refusal.ts'
import type { FeedSettings } from '../../api/index.ts'
import { credentialsOf } from './transport.ts'

/** NAADS sends a heartbeat each minute, and ShakeAlert every few seconds on a topic of its own. */
const SILENCE_SECONDS = { naads: 120, shakeAlert: 30 }

export function isStream({ url }: Pick<FeedSettings, 'url'>): boolean {
  return !/^https?:/i.test(url)
}

/** Undefined where only the protocol's own heartbeat tells a dead stream from a quiet one. */
export function silenceSecondsOf({ url, topics = [], silenceSeconds }: FeedSettings): number | undefined {
  if (silenceSeconds) return silenceSeconds
  if (/^naads:/i.test(url)) return SILENCE_SECONDS.naads
  return topics.some((topic) => /eew.sys.ha.data$/.test(topic)) ? SILENCE_SECONDS.shakeAlert : undefined
}

export function checkStreamSettings(settings: FeedSettings, place: string): void {
  const { topics = [], archive, silenceSeconds } = settings
  const refuse = (cause: string): never => {
    throw new Refusal(`${place}: ${cause}`)
  }
  const url = new URL(settings.url)
  const [hasTopics, isNaads] = [/^(mqtt|stomp)/.test(url.protocol), url.protocol === 'naads:']
  if (hasTopics !== topics.length > 0)
    refuse(hasTopics ? 'a broker needs at least one topic' : 'only mqtt:// and stomp:// have topics')
  if (isNaads !== (archive !== undefined))
    refuse(
      isNaads
        ? 'give the address of the archive, from which missed alerts are fetched'
        : 'only naads:// has an archive',
    )
  if (!isStream(settings)) return void (silenceSeconds && refuse('only a stream has a longest silence'))
  if (!url.hostname) refuse('the address has no host')
  if (url.pathname.length > 1 || url.search || url.hash)
    refuse('the address of a stream ends with its port. Give topics apart, and write # in a password as %23.')
  try {
    if (/\p{Cc}/u.test(Object.values(credentialsOf(url)).join('')))
      refuse('the user or password has a control character')
  } catch (error) {
    if (!(error instanceof URIError)) throw error
    refuse('write % in a user or password as %25')
  }
}
