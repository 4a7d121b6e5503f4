import { utf8 } from '../bytes.ts'
import { byGravity } from '../cap/alert.ts'
import type { Position } from '../geo/position.ts'
import { kmOutside } from '../geo/shape.ts'
import { crc32 } from '../mxml/checksum.ts'
import type { Codepage } from '../mxml/codepage.ts'
import { decode, type Publishers, verify } from '../mxml/message.ts'
import { fromDocument, type MobileAlert, type MobileInfo } from '../mxml/profile.ts'
import { PROFILE_NAMESPACE } from '../mxml/profile-schema.ts'
import { type Incomplete, Reassembler } from '../mxml/segments.ts'
import { Refusal } from '../refusal.ts'
import { primaryLanguage } from '../text/language.ts'

/** Alerts that a handset remembers, so as to show each once. Unverified ones are forgotten first. */
const MAX_REMEMBERED = 256

export interface HandsetOptions {
  /** Beside the built-in one. */
  codepages?: Codepage[]
  /** With these, only what they signed is shown. */
  publishers?: Publishers
  /** Show unsigned alerts, as unverified, even though there are `publishers`. */
  allowUnsigned?: boolean
  /** Most wanted first. Failing all, the alert's first language. */
  languages?: string[]
  /** Show exercises and tests too. */
  drills?: boolean
}

/** Where the handset is, give or take `accuracyM`. */
export interface Fix {
  position: Position
  accuracyM?: number
}

type Withheld = 'outside' | 'expired' | 'drill' | 'ended' | 'not a warning'

export type HandsetEvent =
  /** `alert.info` holds only what applies here, gravest first, in one language. */
  | { event: 'alert'; alert: MobileAlert; verified: boolean }
  | { event: 'withheld'; identifier: string; cause: Withheld }
  /** An alert that was shown no longer holds. `by` may have words for that. */
  | { event: 'cancelled' | 'replaced'; identifier: string; by: MobileAlert }
  | { event: 'refused'; cause: string }

interface Heard {
  alert: MobileAlert
  verified: boolean
  state: 'shown' | Withheld
}

/** The receiving end. It has no clock and does no I/O: segments, time and position in, events out. */
export class Handset {
  readonly #options: HandsetOptions
  readonly #reassembler = new Reassembler()
  readonly #heard = new Map<string, Heard>()
  #fix: Fix | undefined

  constructor(options: HandsetOptions = {}) {
    this.#options = options
  }

  get incomplete(): Incomplete[] {
    return this.#reassembler.incomplete
  }

  /** Takes one broadcast's text, which holds a segment on each line. */
  receive(text: string, nowMs: number): HandsetEvent[] {
    return (text.match(/\S+/g) ?? []).flatMap((segment): HandsetEvent[] => {
      try {
        const message = this.#reassembler.add(segment)
        return message ? this.#hear(message, nowMs) : []
      } catch (error) {
        if (error instanceof Refusal) return [{ event: 'refused', cause: error.message }]
        throw error
      }
    })
  }

  /** Shows the live alerts whose area the handset has entered. With no position, that is all of them. */
  moveTo(fix: Fix | undefined, nowMs: number): HandsetEvent[] {
    this.#fix = fix
    return [...this.#heard.values()]
      .filter(({ state }) => state === 'outside')
      .map((heard) => this.#judge(heard, nowMs))
      .filter(({ event }) => event === 'alert')
  }

  #hear(message: Uint8Array, nowMs: number): HandsetEvent[] {
    const verified = this.#verify(message)
    const { document, codepage } = decode(message, this.#options.codepages)
    if (codepage.namespace !== PROFILE_NAMESPACE) throw new Refusal('the message is not an alert')
    const alert = fromDocument(document)
    const key = `${verified} ${crc32(utf8(JSON.stringify(alert)))} ${alert.identifier}`
    if (this.#heard.has(key)) return []
    const heard: Heard = { alert, verified, state: 'outside' }
    const endings = [...this.#heard.values()].flatMap((earlier): HandsetEvent[] => {
      if (!ends(heard, earlier)) return []
      const wasShown = earlier.state === 'shown'
      earlier.state = 'ended'
      const event = alert.msgType === 'Cancel' ? 'cancelled' : 'replaced'
      return wasShown ? [{ event, identifier: earlier.alert.identifier, by: alert }] : []
    })
    const verdict = this.#judge(heard, nowMs)
    this.#remember(key, heard)
    return alert.msgType === 'Cancel' && endings.length > 0 ? endings : [...endings, verdict]
  }

  #verify(message: Uint8Array): boolean {
    const { publishers, allowUnsigned } = this.#options
    const signature = publishers && verify(message, publishers)
    if (signature === 'invalid')
      throw new Refusal('the signature is not from a known publisher: the broadcast may be forged')
    if (signature === 'unsigned' && !allowUnsigned)
      throw new Refusal('the broadcast is not signed: it may be forged')
    return signature === 'valid'
  }

  #judge(heard: Heard, nowMs: number): HandsetEvent {
    const { alert, verified } = heard
    const live = alert.info.filter(({ expires }) => !expires || Date.parse(expires) > nowMs)
    const here = live.filter((info) => this.#isInside(info))
    const cause =
      this.#bar(heard) ?? (live.length === 0 ? 'expired' : here.length === 0 ? 'outside' : undefined)
    heard.state = cause ?? 'shown'
    if (cause) return { event: 'withheld', identifier: alert.identifier, cause }
    return { event: 'alert', alert: { ...alert, info: this.#inOneLanguage(here).sort(byGravity) }, verified }
  }

  #bar(heard: Heard): Withheld | undefined {
    const { status, msgType, info } = heard.alert
    const warns = (msgType === 'Alert' || msgType === 'Update') && info.length > 0
    if (!warns || status === 'Draft' || status === 'System') return 'not a warning'
    if (status !== 'Actual' && !this.#options.drills) return 'drill'
    return [...this.#heard.values()].some((other) => ends(other, heard)) ? 'ended' : undefined
  }

  #isInside({ area }: MobileInfo): boolean {
    if (!this.#fix || area.length === 0) return true
    const { position, accuracyM = 0 } = this.#fix
    // A position that is no number is no position.
    return area.some((shape) => !(kmOutside(shape, position) * 1000 > accuracyM))
  }

  #inOneLanguage(infos: MobileInfo[]): MobileInfo[] {
    const languages = Map.groupBy(infos, ({ language = 'en' }) => primaryLanguage(language))
    const wanted = [...(this.#options.languages ?? []).map(primaryLanguage), ...languages.keys()]
    return languages.get(wanted.find((language) => languages.has(language)) ?? '') ?? []
  }

  #remember(key: string, heard: Heard): void {
    this.#heard.set(key, heard)
    if (this.#heard.size <= MAX_REMEMBERED) return
    const all = [...this.#heard]
    const [oldest] = all.find(([, { verified }]) => !verified) ?? all[0] ?? [key]
    this.#heard.delete(oldest)
  }
}

/** Nothing unverified ends what was verified, and no drill ends a real warning. */
function ends(later: Heard, earlier: Heard): boolean {
  const { msgType, references, status } = later.alert
  return (
    later !== earlier &&
    (msgType === 'Update' || msgType === 'Cancel') &&
    references.includes(earlier.alert.identifier) &&
    status === earlier.alert.status &&
    (later.verified || !earlier.verified)
  )
}
