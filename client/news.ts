import {
  earlierThan,
  hasMovedAway,
  inLanguage,
  isRelief,
  type Warning,
  type WarningState,
} from '../core/inbox.ts'
import { schoolPhrases } from '../core/text/phrases/schools.ts'
import type { SchoolPhrases } from '../core/text/phrases/schools-en.ts'
import type { AlarmInput } from '../core/wire/internal-message.ts'
import type { NoticeText } from '../core/wire/notice.ts'
import type { Connection } from './connection.ts'
import { dangersAmong, hasLapsed } from './endings.ts'
import { filled, type Phrases, phrasesFor } from './phrases/phrases.ts'
import type { Raised } from './raised.ts'

/** What a notification says. */
export interface News {
  title: string
  body: string
  urgent: boolean
  /** It ends a warning, and so has no sign of danger. */
  calm?: boolean
}

/** The words in the first of these languages that the sender gave, or else in this computer's. */
export function wordsOf(texts: NoticeText[], languages: readonly string[] = []): NoticeText {
  return inLanguage(texts, withOwnLanguage(languages)) as NoticeText
}

function withOwnLanguage(languages: readonly string[]): string[] {
  return [...languages, new Intl.DateTimeFormat().resolvedOptions().locale]
}

export function alertNews(warning: Warning, all: Warning[], languages: readonly string[]): News {
  const { headline: title, instruction: body } = wordsOf(warning.texts, languages)
  if (isRelief(warning)) return withDanger({ title, body, urgent: false, calm: true }, all, languages)
  return { title, body, urgent: warning.severity !== 'Minor' }
}

/** It names the warning as one that still holds, so that it reads neither as a new one nor as its end. */
export function questionNews({ texts, question }: Warning, languages: readonly string[]): News {
  const { reply, states } = phrasesFor(withOwnLanguage(languages))
  return {
    title: `${reply.question}: ${question?.text ?? question?.choices?.join(' / ') ?? reply.number}`,
    body: `${states.live}: ${wordsOf(texts, languages).headline}`,
    urgent: true,
  }
}

export function alarmTitle({ kind, status }: AlarmInput, { kinds, exercise }: SchoolPhrases): string {
  return status === 'Actual' ? kinds[kind] : `${exercise}: ${kinds[kind]}`
}

/** Its sender comes first, so that it is never taken for the operations centre's. */
export function alarmNews(alarm: Raised, languages: readonly string[]): News {
  const phrases = schoolPhrases(...withOwnLanguage(languages))
  const { by, state, note, organization } = alarm
  const title = `${filled(phrases.from, by)}: ${alarmTitle(alarm, phrases)}`
  if (state !== 'live')
    return { title: filled(phrases.states[state], by), body: title, urgent: state !== 'expired', calm: true }
  return {
    title,
    body: [organization.name, note, phrases.notCentre].filter(Boolean).join('\n'),
    urgent: true,
  }
}

/** The end of one warning must not read as the end of another, which may have the very same words. */
function withDanger(news: News, all: Warning[], languages: readonly string[]): News {
  const [other] = dangersAmong(all)
  if (!other) return news
  const { states } = phrasesFor(withOwnLanguage(languages))
  return { ...news, body: `${news.body}\n${states.live}: ${wordsOf(other.texts, languages).headline}` }
}

/** What to say when a warning that was shown stops or starts to hold. One that is replaced has its update to speak for it. */
export function changeNews(
  warning: Warning,
  before: WarningState,
  all: Warning[],
  languages: readonly string[],
): News | undefined {
  const news = ownNews(warning, before, languages)
  return news && warning.state !== 'live' ? withDanger(news, all, languages) : news
}

function ownNews(warning: Warning, before: WarningState, languages: readonly string[]): News | undefined {
  const { state, texts, cancellation } = warning
  const { headline, instruction } = wordsOf(texts, languages)
  const phrases = phrasesFor(withOwnLanguage(languages))
  if (state === 'replaced' || hasLapsed(warning)) return undefined
  // A cancellation names every version of a warning, and is told of once, for the last.
  if (state === 'cancelled' && before === 'replaced') return undefined
  const withdrawal = state === 'cancelled' && cancellation && wordsOf(cancellation, languages)
  if (withdrawal)
    return { title: withdrawal.headline, body: withdrawal.instruction, urgent: true, calm: true }
  if (hasMovedAway(warning))
    return {
      title: `${phrases.movedAway}: ${headline}`,
      body: phrases.movedAwayHint,
      urgent: false,
      calm: true,
    }
  const body = {
    live: instruction,
    distrusted: phrases.keyRevoked,
    cancelled: phrases.noLongerApplies,
    expired: phrases.noLongerApplies,
  }[state]
  const calm = state === 'cancelled' || state === 'expired'
  return { title: `${phrases.states[state]}: ${headline}`, body, urgent: state !== 'expired', calm }
}

/** All that is wrong with a connection, a sentence each. */
export function troublesOf({ state, needsLogin, clockErrorMs }: Connection, phrases: Phrases): string[] {
  return [
    state === 'cut-off' && phrases.cutOff,
    state === 'no-publisher' && phrases.noPublisher,
    needsLogin && phrases.needsLogin,
    clockErrorMs !== undefined && phrases.wrongClock,
  ].filter((text) => typeof text === 'string')
}

export function connectionNews(connection: Connection, languages: readonly string[]): News {
  const phrases = phrasesFor(withOwnLanguage(languages))
  const body = troublesOf(connection, phrases).join(' ') || phrases.connected
  return { title: 'Tocsin', body, urgent: connection.state === 'cut-off' || connection.needsLogin === true }
}

/** The same for a warning and all its updates, so that each notification takes the place of the last. */
export function threadOf(warning: Warning, warnings: Warning[]): string {
  const first = earlierThan(warning, warnings).at(-1) ?? warning
  // An update that parts a reader's organizations gives warnings which must not hide each other.
  const isHeir = warning.organizations.includes(first.organizations[0] ?? -1)
  return isHeir ? first.id : warning.id
}
