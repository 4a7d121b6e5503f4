import { z } from 'zod'
import type { Position } from '../../core/geo/position.ts'
import { anyPosition as position } from '../../core/geo/position-schema.ts'
import { Refusal } from '../../core/refusal.ts'
import { count, flag, instant, text, texts } from './fields.ts'

/** A place, or a parent of places. */
export const organization = z.object({
  /** Its number in audiences. Never reused. */
  number: count,
  id: text,
  type: text,
  name: text,
  position: position.optional(),
  address: text.optional(),
  /** The number of the organization that it is part of. */
  parent: count.optional(),
  chemicals: texts,
})
export type Organization = z.infer<typeof organization>

export type Located = Organization & { position: Position }

export function isLocated(organization: Organization): organization is Located {
  return organization.position !== undefined
}

/** The channels that need an address. The client needs only a login under the person's id. */
export const CONTACT_CHANNELS = ['sms', 'email', 'voice', 'fax'] as const
export type ContactChannel = (typeof CONTACT_CHANNELS)[number]

export const contact = z.object({
  channel: z.enum(CONTACT_CHANNELS),
  address: text,
  addedMs: instant,
  verifiedMs: instant.optional(),
})
export type Contact = z.infer<typeof contact>

/** How long the verification of a contact holds. */
export const STALE_AFTER_DAYS = 365

/** The subject of a condition that holds for the whole network, such as the wind. */
export const HERE = 'here'

export const condition = z.object({
  name: text,
  subject: text,
  value: z.union([text, z.number(), flag]),
  likelihood: z.number(),
  expires: instant,
  author: text,
})
export type Condition = z.infer<typeof condition>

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
