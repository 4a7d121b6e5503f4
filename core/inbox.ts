import { byGravity, type Criticality } from './cap/alert.ts'
import type { Position } from './geo/position.ts'
import { coverageOf } from './geo/shape.ts'
import { inLanguageOf } from './text/language.ts'
import type { Crypto } from './wire/crypto.ts'
import {
  audienceOf,
  type BundleHead,
  dispatchOfWarning,
  type Group,
  type Notice,
  type NoticeText,
  readGroups,
  type Status,
  warningId,
} from './wire/notice.ts'
import type { AskedQuestion } from './wire/question.ts'
import type { Box } from './wire/seal.ts'

/** The notices that are remembered. Those that expire first are forgotten first. */
export const MAX_INBOX_NOTICES = 2048

/** Stands in a warning's organizations for the reader's own position. No organization has this number. */
export const HERE = 0

/** The resource type of a notice that every client answers with a receipt, and that none shows. */
export const SILENT_TEST = 'silent-test'

/** `distrusted` is a warning whose signing key was revoked, and which nobody has signed again. */
export const WARNING_STATES = ['live', 'replaced', 'cancelled', 'expired', 'distrusted'] as const
export type WarningState = (typeof WARNING_STATES)[number]

/** One message of one dispatch, to those of a reader's organizations that it addresses. */
export interface Warning extends Criticality {
  id: string
  /** The one that first brought these words, and that answers go to. */
  dispatch: string
  state: WarningState
  status: Status
  sent: number
  expires: number
  organizations: number[]
  texts: NoticeText[]
  /** Set where it says that the danger has passed. */
  allClear?: true
  question?: AskedQuestion
  /** The dispatch that last put the question, if that came after the words. */
  askedBy?: string
  /** What answers are sealed for. The first release's publishers give none, and take no answers. */
  replyKey?: Uint8Array
  /** The dispatches that it updates. */
  references: string[]
  /** Its latest cancellation, when that was sent, and its words where the reader can read them. */
  cancelledBy?: string
  cancelled?: number
  cancellation?: NoticeText[]
  bundle?: BundleHead
  /** Opens the bundle of a sealed dispatch. */
  key?: Uint8Array
}

export interface Reader {
  organizations: ReadonlySet<number>
  /** Matched against the areas of public messages, here and nowhere else. */
  position?: Position
  box: Box
  crypto: Crypto
}

interface Entry {
  notice: Notice
  key?: Uint8Array
  messages: { id: string; group: Group; organizations: number[] }[]
}

/**
 * What a reader has been sent. The state of each warning follows from the set of notices alone, so
 * the order in which they came, and how often, cannot change it.
 */
export class Inbox {
  readonly #reader: Reader
  readonly #entries = new Map<number, Entry>()

  constructor(reader: Reader) {
    this.#reader = reader
  }

  /** Returns whether the notice concerns the reader. Any cancellation may. */
  add(noticeKey: number, notice: Notice): boolean {
    if (notice.resource) return false
    const { organizations, position, box, crypto } = this.#reader
    const { groups, key } = readGroups(notice, box, crypto)
    const addressed = groups
      .map((group) => ({
        group,
        organizations: audienceOf(group).filter((number) => organizations.has(number)),
      }))
      .filter((message) => message.organizations.length > 0)
    // Areas may overlap, and the gravest comes first.
    const here = position && groups.find(({ area = [] }) => area.some((shape) => coverageOf(shape)(position)))
    const ownId = ({ texts }: Group): string => warningId(notice.dispatch, texts, crypto)
    if (here && !addressed.some(({ group }) => ownId(group) === ownId(here)))
      addressed.push({ group: here, organizations: [HERE] })
    const messages = addressed.map((each) => ({ ...each, id: each.group.continues ?? ownId(each.group) }))
    const endsOthers = notice.msgType === 'Cancel' || (notice.msgType === 'Update' && position !== undefined)
    if (messages.length === 0 && !endsOthers) return false
    this.#entries.set(noticeKey, { notice, key, messages })
    if (this.#entries.size > MAX_INBOX_NOTICES) {
      const [first] = [...this.#entries].reduce((a, b) => (b[1].notice.expires < a[1].notice.expires ? b : a))
      this.#entries.delete(first)
    }
    return true
  }

  /** Those of the reader's organizations that a notice addresses. */
  addressedBy(noticeKey: number): number[] {
    return this.#entries.get(noticeKey)?.messages.flatMap(({ organizations }) => organizations) ?? []
  }

  /** Live ones first: real before exercises, the gravest at the top. Then the rest, newest first. */
  warnings(nowMs: number, isRevoked: (publisherKey: Uint8Array) => boolean): Warning[] {
    const entries = [...this.#entries.values()]
    const trusted = new Set(entries.filter(({ notice }) => !isRevoked(notice.signerKey)))
    const successors = new Map<string, Entry[]>()
    for (const entry of trusted) {
      for (const dispatch of entry.notice.references)
        successors.set(dispatch, [...(successors.get(dispatch) ?? []), entry])
    }
    const pieces = entries
      .filter(({ notice }) => notice.msgType !== 'Cancel')
      .flatMap((entry) => entry.messages.map((message) => ({ ...message, entry })))
    const warnings = [...Map.groupBy(pieces, ({ id }) => id).values()].map((all) => {
      const sound = all.filter(({ entry }) => trusted.has(entry))
      const versions = Map.groupBy(sound.length > 0 ? sound : all, ({ entry }) => entry.notice.dispatch)
      const warning = merged(
        Array.from(versions, ([dispatch, parts]) => {
          const [first] = parts as [(typeof parts)[number]]
          const organizations = [...new Set(parts.flatMap((part) => part.organizations))]
          return warningOf(first.entry, { ...first, organizations }, successors.get(dispatch) ?? [], nowMs)
        }),
      )
      return sound.length > 0 ? warning : { ...warning, state: 'distrusted' as const }
    })
    const isLive = (warning: Warning): number => Number(warning.state === 'live')
    const isReal = (warning: Warning): number => Number(warning.status === 'Actual')
    return warnings.sort(
      (a, b) =>
        isLive(b) - isLive(a) || (isLive(a) && (isReal(b) - isReal(a) || byGravity(a, b))) || b.sent - a.sent,
    )
  }
}

/** Words that later dispatches continued are one warning, which holds while any version of it does. */
function merged(versions: Warning[]): Warning {
  const newestFirst = versions.toSorted((a, b) => b.sent - a.sent)
  const [newest] = newestFirst as [Warning]
  const live = newestFirst.filter(({ state }) => state === 'live')
  const latest = live[0] ?? newest
  const { sent, references } = newestFirst.at(-1) as Warning
  const organizations = [...new Set([latest, ...live].flatMap((each) => each.organizations))]
  const askedBy = newestFirst.find(
    (each) => each.askedBy && each.question?.id === latest.question?.id,
  )?.askedBy
  return { ...latest, sent, references, organizations, ...(askedBy && { askedBy }) }
}

function warningOf(
  { notice, key }: Entry,
  message: Entry['messages'][number],
  successors: Entry[],
  nowMs: number,
): Warning {
  const { status, sent, references, bundle, replyKey } = notice
  const {
    urgency,
    severity,
    certainty,
    texts,
    allClear,
    question,
    asks,
    expires = notice.expires,
  } = message.group
  const { id, organizations } = message
  const warning = {
    id,
    dispatch: dispatchOfWarning(id),
    status,
    sent,
    expires,
    references,
    bundle,
    key,
    urgency,
    severity,
    certainty,
    texts,
    organizations,
    ...(allClear && { allClear }),
    ...(question && { question }),
    ...(asks && { askedBy: notice.dispatch }),
    ...(replyKey && { replyKey }),
  }
  const hadEnding = (number: number, { messages }: Entry): boolean =>
    messages.some((each) => each.group.continues && each.organizations.includes(number))
  const { cancelling = [], updating = [] } = Object.groupBy(successors, ({ notice }) =>
    notice.msgType === 'Cancel' ? 'cancelling' : 'updating',
  )
  // Whoever has been told that it is over is not told again, and their good news is not taken back.
  const cancels = cancelling
    .filter((entry) => !organizations.every((number) => hadEnding(number, entry)))
    .sort((a, b) => b.notice.sent - a.notice.sent || b.notice.sequence - a.notice.sequence)
  if (cancels[0]) {
    const words = cancels
      .flatMap((entry) => entry.messages)
      .find((each) => each.organizations.some((n) => organizations.includes(n)))
    return {
      ...warning,
      state: 'cancelled',
      cancelledBy: cancels[0].notice.dispatch,
      cancelled: cancels[0].notice.sent,
      cancellation: words?.group.texts,
    }
  }
  const updated = new Set(updating.flatMap((entry) => entry.messages).flatMap((each) => each.organizations))
  // The sender cannot address a position that it does not know of, so any update ends a warning for that.
  const remaining = organizations.filter(
    (number) => !updated.has(number) && (number !== HERE || updating.length === 0),
  )
  if (remaining.length === 0) return { ...warning, state: updated.size > 0 ? 'replaced' : 'cancelled' }
  return { ...warning, organizations: remaining, state: expires > nowMs ? 'live' : 'expired' }
}

/**
 * The warnings that the reader must now be told about, given the state in which each was last shown.
 * One that was never shown and is no longer live is no news.
 */
export function newsAmong(warnings: Warning[], shown: ReadonlyMap<string, WarningState>): Warning[] {
  return warnings.filter(({ id, state }) => (shown.has(id) ? shown.get(id) !== state : state === 'live'))
}

/** An all-clear, or word that a warning has moved elsewhere. It is news to acknowledge, and no danger. */
export function isRelief({ urgency, references }: Pick<Warning, 'urgency' | 'references'>): boolean {
  return urgency === 'Past' && references.length > 0
}

/** An update no longer covers the reader's position. Nobody has cancelled it. */
export function hasMovedAway({ state, cancelledBy }: Pick<Warning, 'state' | 'cancelledBy'>): boolean {
  return state === 'cancelled' && !cancelledBy
}

/** The warnings that had ended and now have a later cancellation, such as a false alarm, in their last version. */
export function correctedAmong(warnings: Warning[], before: Warning[]): Warning[] {
  const known = new Map(
    before.filter(({ state }) => state === 'cancelled').map(({ id, cancelledBy }) => [id, cancelledBy]),
  )
  const updated = new Set(warnings.flatMap(({ references }) => references))
  return warnings.filter(
    ({ id, dispatch, cancelledBy }) =>
      known.has(id) && known.get(id) !== cancelledBy && !updated.has(dispatch),
  )
}

/** The warnings that this one took the place of, for any of its organizations, latest first. */
export function earlierThan(warning: Warning, warnings: Warning[]): Warning[] {
  const dispatches = new Set(warning.references)
  const earlier = []
  for (const other of warnings.toSorted((a, b) => b.sent - a.sent)) {
    if (!['replaced', 'cancelled'].includes(other.state) || !dispatches.has(other.dispatch)) continue
    if (!other.organizations.some((number) => warning.organizations.includes(number))) continue
    earlier.push(other)
    for (const dispatch of other.references) dispatches.add(dispatch)
  }
  return earlier
}

/** The text in the first of these languages that there is, or else the sender's first. */
export function inLanguage<T extends { language: string }>(
  texts: T[],
  languages: readonly string[],
): T | undefined {
  return inLanguageOf(texts, ...languages) ?? texts[0]
}
