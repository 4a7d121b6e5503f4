import { z } from 'zod'
import { USER_ROLES } from '../model/roles.ts'

const word = z.string().trim().min(1).max(200)

const grant = z
  .strictObject({ group: word, role: z.enum(USER_ROLES), organization: word.optional() })
  .refine(
    ({ role, organization }) => organization !== undefined || role === 'admin' || role === 'operator',
    'a manager or a decision-maker needs an organization',
  )

/** Without the client's secret. */
export const signOnSettings = z.strictObject({
  issuer: z.url({ protocol: /^https?$/, error: 'must start with https://' }).max(500),
  clientId: word,
  /** What the button calls the provider. */
  label: word.default('single sign-on'),
  scopes: word.default('openid profile'),
  nameClaim: word.default('preferred_username'),
  groupsClaim: word.default('groups'),
  roles: grant.array().min(1).max(5000),
})

/** With no `clientSecret`, the stored one stays, unless the issuer changes. */
export const signOnInput = signOnSettings.extend({ clientSecret: z.string().min(1).max(1024).optional() })

export type SignOnSettings = z.infer<typeof signOnSettings>
