import { z } from 'zod'
import { anyPosition as position } from '../../core/geo/position-schema.ts'
import { contact } from '../model/directory.ts'
import { count, flag, instant, text, texts } from '../model/fields.ts'
import { caller, limits, TOKEN_ROLES, USER_ROLES } from '../model/roles.ts'

const userRole = z.enum(USER_ROLES)
const textOrNull = text.nullable()

/** The console gets its token as a cookie instead. */
export const session = z.object({ token: text.optional(), role: caller.shape.role, expires: instant })
export const identity = caller.extend({
  /** Set for a user of single sign-on. */
  signsOn: z.literal(true).optional(),
  organizations: z.object({ id: text, name: text }).array(),
})
export const userListing = z.object({
  name: text,
  role: userRole,
  created: instant,
  organizations: texts,
  secondFactor: flag,
  signsOn: flag,
})
export const tokenListing = z.object({
  name: text,
  role: z.enum(TOKEN_ROLES),
  created: instant,
  expires: instant.optional(),
  ...limits.shape,
})

/** With no user it holds for every name at that address. */
export const lockOut = z.object({ user: textOrNull, source: text, expires: instant })

export const deviceListing = z.object({
  key: text,
  name: textOrNull,
  user: textOrNull,
  token: textOrNull,
  created: instant,
  seen: instant,
})

export const member = z.object({
  id: text,
  name: text,
  contacts: contact.array(),
  /** Null for someone who has a duty and no login. */
  role: userRole.nullable(),
  invited: flag,
  devices: count,
  /** The kinds among their contacts for which no channel is set up. */
  unserved: texts,
})

export const registration = z.object({
  organization: z.object({ name: text, type: text, address: text.optional(), position }),
  user: text,
  name: text,
  contact: contact.pick({ channel: true, address: true }),
  created: instant,
})

export type Session = Required<z.infer<typeof session>>
export type Identity = z.infer<typeof identity>
export type UserListing = z.infer<typeof userListing>
export type TokenListing = z.infer<typeof tokenListing>
export type DeviceListing = z.infer<typeof deviceListing>
export type LockOut = z.infer<typeof lockOut>
export type Member = z.infer<typeof member>
export type Registration = z.infer<typeof registration>
