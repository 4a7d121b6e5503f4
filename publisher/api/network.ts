import { z } from 'zod'
import { contact } from '../../core/wire/link.ts'
import { count, flag, instant, text, texts } from '../model/fields.ts'
import { failingContact } from './directory.ts'

export const knownPublisher = contact.extend({
  key: text,
  url: text.nullable(),
  seen: instant,
  running: flag,
})

export const readiness = z.object({
  /** `online` have checked in lately. */
  clients: z.object({ enrolled: count, online: count }),
  neighbours: count,
  /** The clients that are linked to the network now. */
  reachable: count,
  organizations: count,
  /** The ids of those with no client, no contact of anyone on duty and no dialler. */
  unreachable: texts,
  /** At most 500. */
  failingContacts: failingContact.array(),
  /** The hazards for which no policy would warn anyone. */
  unwarnedHazards: texts,
})

const times = z.object({ p50: z.number(), p99: z.number(), last: z.number() })

export const silentTest = z.object({
  id: text,
  sent: instant.nullable(),
  clients: count,
  answered: count,
  /** Each client waits a random part of this before it answers. */
  spreadMs: z.number(),
  /** From sending until a client heard it, by that client's clock. */
  heardMs: times.optional(),
  /** From sending until its answer was stored. */
  answeredMs: times.optional(),
})

/** What `tocsin demo` adds. A real publisher has none of its routes. */
export const demo = z.object({
  scenarios: z.object({ name: text, label: text, title: text }).array(),
  users: z.object({ name: text, label: text }).array(),
  /** The page of each organization's client, by the organization's id. */
  popups: z.record(text, text),
})

export type Demo = z.infer<typeof demo>
export type KnownPublisher = z.infer<typeof knownPublisher>
export type Readiness = z.infer<typeof readiness>
export type Times = z.infer<typeof times>
export type SilentTest = z.infer<typeof silentTest>
