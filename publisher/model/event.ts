import type { Alert, Criticality } from '../../core/cap/alert.ts'
import type { Position } from '../../core/geo/position.ts'
import type { ShakeMap } from '../../core/geo/shakemap.ts'
import type { Shape } from '../../core/geo/shape.ts'
import type { Attachment } from '../../core/wire/bundle.ts'
import type { Status } from '../../core/wire/notice.ts'
import type { Question } from '../../core/wire/question.ts'
import type { Said } from './say.ts'

export type FactValue = string | number | boolean

export type Ground = Pick<AffectedArea, 'shapes' | 'holes'>

/** Another sender's word that a warning is over. */
export interface Ending {
  /** The id of the alert that says so. */
  alert: string
  kind: 'cancel' | 'all-clear'
  /** Where, in words. */
  place: string
  /** Its own words for the end. Never its instruction, which is often still the warning's. */
  headlines: { language?: string; headline: string }[]
}

/** One of the alerts of an incident, and whether any of its words still hold. */
export interface KnownAlert {
  id: string
  stands: boolean
}

/** One part of the ground that an event touches, with what holds there. */
export interface AffectedArea extends Partial<Criticality> {
  name: string
  /** Their union, less the holes. Geocodes are already resolved. Empty where the location is unknown. */
  shapes: Shape[]
  holes?: Shape[]
  /** Ground that later alerts have ended or taken over. */
  except?: Ground[]
  /** In a Private alert, the ids of the organizations for which it holds. */
  addressees?: string[]
  /** The administrative areas that it names, as in "FIPS:06059". */
  codes: string[]
  facts: Record<string, FactValue>
  onsetMs?: number
  /** For a CAP alert, the index of its `info`. */
  info?: number
}

/** Something that happened, as ground facts. */
export interface HazardEvent {
  id: string
  /** "earthquake", as policies name it. */
  hazard: string
  status: Status
  /** Anything but Public is sealed to its recipients. Public when not given. */
  scope?: Alert['scope']
  timeMs?: number
  /** Where, in words. */
  place?: string
  position?: Position
  facts: Record<string, FactValue | FactValue[]>
  /** From 0 to 1, by the name of a fact. */
  likelihoods?: Record<string, number>
  shakeMap?: ShakeMap
  areas?: AffectedArea[]
  /** The ids of the events that this one revises or cancels, or by which it was known before. */
  references?: string[]
  /** Set when it withdraws itself and its references. */
  cancels?: boolean
  /** Why a person must look before anything is released, such as an unknown geocode. */
  doubt?: string
  question?: Question
  /** Set when an operator has chosen words and recipients. No policy then has a say. */
  say?: Said
  /** The seismic network that reports an earthquake. */
  network?: string
  /** Its source's count of its revisions, where it has one. */
  version?: number
  /** Set when the event is someone else's warning. It has every `info` of the incident that still holds. */
  alert?: Alert
  /** The alerts that this was worked out from, and their endings, newest first. With no ground, one holds everywhere. */
  alerts?: KnownAlert[]
  endings?: (Ending & { ground?: Ground[] })[]
}

export interface InputFile {
  name: string
  data: Uint8Array
}

/** What became of a feed's demand for a signature. */
export interface Signing {
  trusted: boolean
  /** For the operator: who signed, or what is wrong. */
  note: string
}

/** Ends the name under which a feed hands in what it does not trust. */
export const NOT_TRUSTED = ' (not trusted)'

/** The files that someone hands in for one event. */
export interface Submission {
  event: InputFile
  /** A grid.xml, GeoJSON contours, a raster together with its header, or a zip of one of these. */
  shakeMap?: InputFile
  shakeMapHeader?: InputFile
  /** Marks a real event as a drill. Nothing can mark a drill as real. */
  exercise?: boolean
  /** Set by a feed that requires a signer. */
  signing?: Signing
  /** For someone else's alert: the others of its incident, and which ids revise which. */
  incident?: { alerts: InputFile[]; links: { event: string; earlier: string }[] }
  /** Pictures and documents that go along with the warning. */
  attachments?: Attachment[]
}

/** What it takes to find the incident of someone else's alert. */
export interface AlertIdentity extends Pick<HazardEvent, 'id' | 'status'> {
  sentMs: number
  references: string[]
  /** Its VTEC events, as in "KXMP.BZ.W.0012". */
  eventNumbers: string[]
}
