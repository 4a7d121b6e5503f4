import { z } from 'zod'
import { BULLETIN_KINDS, MAX_REVOKED_KEYS } from '../core/wire/bulletins.ts'
import { contact } from '../core/wire/link.ts'
import { base64, base64Key } from './base64.ts'

/** What a publisher answers when a device logs in or checks in. */
export const enrolment = z.object({
  root: base64Key,
  name: z.string().max(200),
  membership: base64,
  subscription: base64,
  bulletins: z.array(z.object({ kind: z.enum(BULLETIN_KINDS), data: base64 })).max(MAX_REVOKED_KEYS + 2),
  publishers: z.array(contact).max(16),
  /** The web address of every publisher. Any of them takes check-ins and receipts. */
  urls: z.array(z.string().max(2000)).max(16).optional(),
  /** The language that the device's user has chosen. */
  language: z.string().max(35).optional(),
  /** What it needs to speak with its organizations' other devices, sealed to it. */
  topics: base64.optional(),
  peers: z.array(contact).max(64),
})

export type Enrolment = z.infer<typeof enrolment>
