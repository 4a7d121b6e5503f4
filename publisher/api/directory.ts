import { z } from 'zod'
import { parseDecimal } from '../../core/text/plain.ts'
import { organizationsOf } from '../accounts/users.ts'
import { findOrganizations } from '../store/organizations.ts'
import { type Api, OPERATORS, PEOPLE, type Services } from './context.ts'

const degrees = z.number('must be west,south,east,north in degrees')

const querystring = z.object({
  type: z.string().optional(),
  box: z
    .string()
    .transform((text) => text.split(',').map(parseDecimal))
    .pipe(z.tuple([degrees, degrees, degrees, degrees]))
    .optional(),
  after: z.coerce.number().int().default(0),
  limit: z.coerce.number().int().min(1).max(10_000).default(1000),
})

export function directoryRoutes(api: Api, { installation: { database } }: Services): void {
  api.get(
    '/organizations',
    { config: { allow: PEOPLE }, schema: { querystring } },
    async ({ query, caller }) => {
      const own = OPERATORS.includes(caller.role) ? undefined : await organizationsOf(database, caller.name)
      return {
        organizations: await findOrganizations(database, {
          ...query,
          numbers: own?.map(({ number }) => number),
        }),
      }
    },
  )
}
