import { z } from 'zod'
import { hazardName, preferences } from '../api/directory.ts'
import { CONTACT_CHANNELS } from '../model/directory.ts'
import { line } from '../model/fields.ts'

/** In a duty, every hazard that has no duties of its own at that organization. */
export const ANY_HAZARD = '*'

export const MAX_CONTACTS = 10
export const MAX_DUTIES = 2000

/** The address is as it was typed. Reading it takes the network's country. */
export const contactInput = z.object({
  channel: z.enum(CONTACT_CHANNELS),
  address: z.string().trim().max(254),
})

export const profileInput = preferences.extend({
  name: line.optional(),
  /** In the order that they are tried. */
  contacts: z.array(contactInput).max(MAX_CONTACTS).optional(),
})

export const personInput = profileInput.extend({
  id: line,
  /** Rank 0 decides. Rank 1 is the first deputy, and so on. */
  duties: z
    .array(
      z.strictObject({
        organization: z.string(),
        hazard: hazardName.default(ANY_HAZARD),
        rank: z.int().min(0).max(9).default(0),
      }),
    )
    .max(MAX_DUTIES)
    .optional(),
})

/** What is left out stays as it was. */
export type PersonInput = z.input<typeof personInput>
