import { z } from 'zod'
import { ALARM_KINDS } from '../../core/wire/school-limits.ts'
import { count, flag, instant, status, text, texts } from '../model/fields.ts'

export const raisedAlarm = z.object({
  id: text,
  organization: z.object({ id: text, name: text }),
  user: text,
  name: text,
  kind: z.enum(ALARM_KINDS),
  note: text,
  status,
  raised: instant,
  received: instant,
  withdrawn: instant.nullable(),
  takenBy: text.nullable(),
  /** Until an operator has taken it, and again after a withdrawal that none has seen. */
  waits: flag,
  plan: text.nullable(),
  /** Why it has no plan. */
  unplanned: text.nullable(),
})
export type RaisedAlarm = z.infer<typeof raisedAlarm>

export const LIST_CHANNELS = ['sms', 'email', 'voice'] as const

export const listEntry = z.object({
  list: text,
  channel: z.enum(LIST_CHANNELS),
  address: text,
  name: text.nullable(),
  language: text.nullable(),
})
export type ListEntry = z.infer<typeof listEntry>

/** `optedOut` is since when. */
export const shownListEntry = listEntry.extend({ optedOut: instant.nullable() })
export type ShownListEntry = z.infer<typeof shownListEntry>

export const listChange = z.object({
  added: count,
  removed: count,
  kept: count,
  optedOut: count,
  warnings: texts,
})
export type ListChange = z.infer<typeof listChange>
