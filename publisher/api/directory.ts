import { z } from 'zod'
import { positionOnEarth as position } from '../../core/geo/position-schema.ts'
import { contact, IMPORT_KINDS } from '../model/directory.ts'
import {
  count,
  flag,
  instant,
  languageTag,
  line,
  policyWord,
  text,
  texts,
  timeZone,
} from '../model/fields.ts'

export const preferences = z.strictObject({
  language: languageTag.optional(),
  timeZone: timeZone.optional(),
  /** A recipient category of the catalog. */
  category: z.string().max(64).optional(),
  /** `context` follows the device's connectivity. `listed` tries the contacts in order, whatever the client does. */
  channelChoice: z.enum(['context', 'listed']).optional(),
  /** Longitude and latitude. Null forgets the place. */
  home: position.nullable().optional(),
  work: position.nullable().optional(),
  /** Areas of interest, as geocodes. */
  areas: z.array(line).max(100).optional(),
  /** Attach the whole CAP document where the channel can carry it. */
  fullCap: z.boolean().optional(),
})

export const person = preferences.extend({
  /** Their number in audiences, from the same series as those of organizations. */
  number: count,
  /** A user of this name is this person. */
  id: text,
  name: text,
  contacts: contact.array(),
})

export const staleContact = contact.extend({
  person: text,
  name: text,
  cause: z.enum(['never verified', 'not verified lately', 'last delivery failed']),
})

/** `failures` counts dispatches since it last worked. It is 0 for a number that replied STOP. */
export const failingContact = contact.extend({ person: text, name: text, failures: count, cause: text })

/** A `duty` cannot be left. A `part` belongs to one of the others, as a school does to its district. */
const tie = z.enum(['duty', 'member', 'part'])
export const followable = z.object({ number: count, id: text, name: text, tie, followed: flag })

export const hazardName = z
  .string()
  .regex(/^(\*|[a-z]\w{0,63})$/, 'must be a hazard such as earthquake, or *')

const word = z.string().regex(/^\w[\w-]{0,63}$/, 'must be one word')
const url = z.string().max(2000)
const ids = z.array(z.string().max(200))

export const MAX_DEVICES = 50

export const organizationPlan = z.strictObject({
  /** By hazard, or "*" for all that are not named. Deputies are tried in order. */
  duties: z
    .record(hazardName, z.strictObject({ deciders: ids.min(1).max(50), deputies: ids.max(9).default([]) }))
    .refine((duties) => Object.keys(duties).length <= 100, 'may name 100 hazards at most')
    .default({}),
  /** How long each step waits for an acknowledgement. */
  escalateAfterMinutes: z.number().min(0.01).max(1440).optional(),
  timeZone: timeZone.optional(),
  /** Whether an alarm that one of its people raises pops up on its own clients too. By default it does not. */
  alarmsPopUp: z.boolean().optional(),
  /** Its own system, which gets the message first. */
  dialler: z.strictObject({ url, format: z.enum(['cap', 'edxl']).default('cap') }).optional(),
  /** Sirens, radios and machines, each with the signals that it obeys. */
  devices: z
    .array(z.strictObject({ name: word, url, signals: z.array(word).min(1).max(20) }))
    .max(MAX_DEVICES)
    .default([]),
})

export const adminArea = z.object({
  /** Its scheme and value, as in "FIPS:06059". */
  code: text,
  name: text,
  /** "state", "county", or the word that its import gave. */
  level: text,
  /** The code of the area that it is part of. */
  parent: text.optional(),
})

const importChange = z.object({
  action: z.enum(['add', 'change', 'remove']),
  id: text,
  name: text,
  line: count.optional(),
  /** The values that each field loses and gains. Empty for what is added. */
  fields: z.object({ field: text, from: texts, to: texts, movedKm: z.number().optional() }).array(),
})

export const importReport = z.object({
  /** By which it can be undone. A dry run has none, and nor has an import that changed nothing. */
  number: count.optional(),
  added: count,
  /** How many of the file's records were known already. `changed` counts those that are now different. */
  updated: count,
  changed: count,
  removed: count,
  parentsAdded: count.optional(),
  loginsEnded: count,
  devicesRevoked: count,
  dryRun: flag,
  /** In a dry run: why the import would stop, unless `allowRemovals` is at least `removals`. */
  question: z.object({ removals: count, cause: text }).optional(),
  changes: importChange.array(),
  skipped: z.object({ line: count, cause: text }).array(),
  /** Cells that were not used, or that someone should check. */
  notes: z.object({ line: count, column: text, cause: text }).array(),
  ignoredColumns: texts,
  /** How many rows `where` left out. */
  filtered: count,
  warnings: texts,
})

export const pastImport = z.object({
  number: count,
  /** An `edit` was made by hand, and has what it did as its `file`. */
  kind: z.enum([...IMPORT_KINDS, 'edit']),
  file: text,
  author: text,
  created: instant,
  added: count,
  changed: count,
  removed: count,
})

export const undoReport = z.object({
  import: pastImport,
  dryRun: flag,
  changes: importChange.array(),
  /** What stays as it is, because undoing it would lose something newer. */
  kept: z.object({ id: text, cause: text }).array(),
  loginsRestored: count,
  devicesRestored: count,
})

const id = z.string().min(1).max(300)
const placeFields = z.strictObject({
  name: line.optional(),
  type: policyWord.optional(),
  position: position.optional(),
  /** Null takes it away, as it does the parent. */
  address: line.nullable().optional(),
  parent: id.nullable().optional(),
  chemicals: z.array(line).max(200).optional(),
})

/** One edit by hand. What is left out stays as it was. */
export const directoryEdit = z.discriminatedUnion('action', [
  placeFields.extend({ action: z.literal('add organization'), id: line, name: line, type: policyWord }),
  placeFields.extend({ action: z.literal('change organization'), id }),
  z.strictObject({ action: z.literal('merge organization'), id, into: id }),
  z.strictObject({ action: z.literal('remove organization'), id }),
  z.strictObject({ action: z.literal('add person'), id: line, name: line, organization: id.optional() }),
  z.strictObject({ action: z.literal('add duty'), id, organization: id, rank: z.int().min(0).max(9) }),
  z.strictObject({ action: z.literal('move person'), id, from: id.optional(), to: id }),
  z.strictObject({ action: z.literal('merge person'), id, into: id }),
  z.strictObject({ action: z.literal('remove person'), id }),
])

export const editReport = importReport
  .pick({ number: true, dryRun: true, changes: true, loginsEnded: true, devicesRevoked: true })
  .extend({
    /** Stands for these changes. Sent with the edit, it has any others refused. */
    digest: text,
    notes: texts,
    /** In a dry run: who is under a warning, for whose ending the edit must wait. */
    held: texts,
  })

export type DirectoryEdit = z.infer<typeof directoryEdit>
export type EditReport = z.infer<typeof editReport>
export type Person = z.infer<typeof person>
export type FailingContact = z.infer<typeof failingContact>
export type StaleContact = z.infer<typeof staleContact>
export type Followable = z.infer<typeof followable>
export type OrganizationPlan = z.infer<typeof organizationPlan>
export type AdminArea = z.infer<typeof adminArea>
export type ImportChange = z.infer<typeof importChange>
export type PastImport = z.infer<typeof pastImport>
export type UndoReport = z.infer<typeof undoReport>
export type ImportReport = z.infer<typeof importReport>
