import { isSupportedCountry } from 'libphonenumber-js'
import { z } from 'zod'
import { SEVERITIES } from '../../core/cap/alert.ts'
import { count, instant, text, timeZone } from '../model/fields.ts'

export const country = z
  .string()
  .toUpperCase()
  .refine((code) => isSupportedCountry(code), 'must be a two-letter code, such as US')

export const settingsInput = z.strictObject({
  /** That of whoever has none of their own. */
  timeZone: timeZone.optional(),
  /** That of phone numbers with no country code. By default US. */
  country: country.nullable().optional(),
  /** A live warning of this severity or worse needs a second person. Null turns that off. */
  secondPersonSeverity: z.enum(SEVERITIES).nullable().optional(),
  /** So does one for this many organizations and people or more. */
  secondPersonAudience: z.int().min(1).nullable().optional(),
  /** Of operators and admins. Tokens need none. */
  requireSecondFactor: z.boolean().optional(),
})

export const settings = settingsInput.extend({ timeZone })

/** The host is held to plain characters, because it is written into the content policy. */
const TILES = /^https?:\/\/[a-z\d.-]+(:\d{1,5})?\/(?=\S*\{z\})(?=\S*\{x\})(?=\S*\{y\})([^\s{}]|\{[xyz]\})+$/i

export const mapSettings = z.strictObject({
  tiles: z
    .string()
    .max(500)
    .regex(TILES, 'must be like https://tiles.example.org/{z}/{x}/{y}.png')
    .optional(),
  attribution: z.string().max(200).optional(),
})

/** The directory's box: west, south, east, north. */
export const region = z.tuple([z.number(), z.number(), z.number(), z.number()])

export const auditEntry = z.object({
  sequence: count,
  at: instant,
  actor: text,
  action: text,
  subject: text,
  /** JSON. */
  detail: text,
  /** SHA-256 of the entry together with the hash before it. */
  hash: text,
})

export type Settings = z.infer<typeof settings>
export type MapSettings = z.infer<typeof mapSettings>
export type Region = z.infer<typeof region>
export type AuditEntry = z.infer<typeof auditEntry>
