import { z } from 'zod'
import { positionOnEarth as position } from '../../core/geo/position-schema.ts'
import { messageOf } from '../../core/refusal.ts'
import type { Contact } from '../model/directory.ts'
import { CONTACT_CHANNELS } from '../model/directory.ts'
import { languageTag, line, timeZone } from '../model/fields.ts'
import { normalAddress } from './addresses.ts'

/** In a duty, every hazard that has no duties of its own at that organization. */
export const ANY_HAZARD = '*'

export const hazardName = z
  .string()
  .regex(/^(\*|[a-z]\w{0,63})$/, 'must be a hazard such as earthquake, or *')

export const contactInput = z
  .object({ channel: z.enum(CONTACT_CHANNELS), address: z.string().trim().max(254) })
  .transform(({ channel, address }, context) => {
    try {
      return { channel, address: normalAddress(channel, address) }
    } catch (error) {
      context.issues.push({ code: 'custom', input: address, path: ['address'], message: messageOf(error) })
      return z.NEVER
    }
  })

export const profileInput = z.strictObject({
  name: line.optional(),
  language: languageTag.optional(),
  timeZone: timeZone.optional(),
  /** A recipient category of the catalog. */
  category: z.string().max(64).optional(),
  /** In the order that they are tried. */
  contacts: z.array(contactInput).max(10).optional(),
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
    .max(2000)
    .optional(),
})

/** What is left out stays as it was. */
export type PersonInput = z.input<typeof personInput>

export interface Person extends Omit<z.infer<typeof profileInput>, 'name' | 'contacts'> {
  /** Their number in audiences, from the same series as those of organizations. */
  number: number
  /** A user of this name is this person. */
  id: string
  name: string
  contacts: Contact[]
}
