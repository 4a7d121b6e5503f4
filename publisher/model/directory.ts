import type { Position } from '../../core/geo/position.ts'
import { Refusal } from '../../core/refusal.ts'
import type { FactValue } from './event.ts'

/** A place, or a parent of places. */
export interface Organization {
  /** Its number in audiences. Never reused. */
  number: number
  id: string
  type: string
  name: string
  position?: Position
  address?: string
  /** The number of the organization that it is part of. */
  parent?: number
  chemicals: string[]
}

export type Located = Organization & { position: Position }

export function isLocated(organization: Organization): organization is Located {
  return organization.position !== undefined
}

/** The channels that need an address. The client needs only a login under the person's id. */
export const CONTACT_CHANNELS = ['sms', 'email', 'voice', 'fax'] as const
export type ContactChannel = (typeof CONTACT_CHANNELS)[number]

export interface Contact {
  channel: ContactChannel
  address: string
  addedMs: number
  verifiedMs?: number
}

/** How long the verification of a contact holds. */
export const STALE_AFTER_DAYS = 365

/** The subject of a condition that holds for the whole network, such as the wind. */
export const HERE = 'here'

export interface Condition {
  name: string
  subject: string
  value: FactValue
  likelihood: number
  expires: number
  author: string
}

export const EXPORT_KINDS = ['places', 'people', 'chemicals'] as const
export const EXPORT_FORMATS = ['csv', 'xlsx', 'json', 'geojson'] as const

export const IMPORT_KINDS = ['places', 'people', 'chemicals', 'areas', 'codes'] as const
export type ImportKind = (typeof IMPORT_KINDS)[number]

export interface Filter {
  column: string
  value: string
}

export function parseFilter(text: string): Filter {
  const [, column, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? []
  if (!column) throw new Refusal('Write a filter as COLUMN=VALUE.')
  return { column, value }
}
