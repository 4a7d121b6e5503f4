import type { Alert } from '../../core/cap/alert.ts'
import type { Position } from '../../core/geo/position.ts'
import type { ShakeMap } from '../../core/geo/shakemap.ts'
import type { XmlFile } from '../../core/text/xml.ts'
import type { Status } from '../../core/wire/notice.ts'

export type FactValue = string | number | boolean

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
  shakeMap?: ShakeMap
  /** Set when the event is someone else's warning, to be relayed in its own words. */
  alert?: Alert
}

export interface InputFile {
  name: string
  data: Uint8Array
}

export type Document = { name: string } & ({ json: unknown } | { xml: XmlFile })

export interface EventFormat {
  description: string
  /** Undefined when the document is not in this format. */
  read(document: Document, warn: (warning: string) => void): HazardEvent | undefined
}
