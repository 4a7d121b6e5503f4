import type { Alert, Category, Criticality, ResponseType } from '../../core/cap/alert.ts'
import type { Position } from '../../core/geo/position.ts'
import type { Detail, HazardMap } from '../../core/wire/bundle.ts'
import type { Status } from '../../core/wire/notice.ts'

/** What the policies propose for an event. Plain data, which can be stored and released later. */
export interface Plan {
  event: { id: string; hazard: string; status: Status; scope: Alert['scope']; source?: string }
  /** Gravest first. */
  messages: Message[]
  map: HazardMap
  /** It stays live for this long after its release, and never past `notAfterMs`. */
  lifetimeMs: number
  notAfterMs?: number
  warnings: string[]
}

/** One set of words and everyone who gets it. */
export interface Message extends Criticality {
  /** "relay" for someone else's alert. */
  template: string
  /** Where the rule that chose it stands. */
  rule?: string
  category: Category[]
  responseType: ResponseType[]
  wordings: Wording[]
  recipients: Recipient[]
}

export interface Wording {
  language: string
  headline: string
  instruction: string
  description: string
}

export interface Recipient {
  number: number
  id: string
  name: string
  position?: Position
  details: Detail[]
}
