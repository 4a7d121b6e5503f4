import { z } from 'zod'
import { covers, parseCodepage } from '../../core/mxml/codepage.ts'
import { parseDecimal } from '../../core/text/plain.ts'
import { base64 } from '../../node/private-file.ts'
import type { Api, Services } from '../api/context.ts'
import { addCodepage, loadCodepages, removeCodepage, summaryOf } from './codepages.ts'
import type { Handout } from './handout.ts'

const degrees = (limit: number): z.ZodNumber => z.number('must be latitude,longitude').min(-limit).max(limit)

const querystring = z.object({
  at: z
    .string()
    .transform((text) => text.split(',').map(parseDecimal))
    .pipe(z.tuple([degrees(90), degrees(180)]))
    .optional(),
  namespace: z.string().optional(),
})

export function codepageRoutes(
  api: Api,
  { installation: { database } }: Services,
  handout: Handout,
  added: () => void,
): void {
  // Handsets have no account, and all that they get here is signed.
  api.get(
    '/codepages',
    { config: { allow: 'anyone' }, schema: { querystring } },
    async ({ query: { at, namespace } }) => {
      const codepages = (await loadCodepages(database)).filter(
        (each) => (namespace ?? each.namespace) === each.namespace && (!at || covers(each, [at[1], at[0]])),
      )
      const revocations = await database.selectFrom('revocations').select('data').execute()
      return {
        codepages: codepages.map((each) => ({
          ...summaryOf(each),
          signed: base64.encode(handout.signed(each)),
        })),
        revocations: revocations.map(({ data }) => base64.encode(data)),
      }
    },
  )
  api.post(
    '/codepages',
    { config: { allow: ['admin'] }, schema: { body: z.looseObject({}) } },
    async ({ body, caller }) => {
      const summary = await addCodepage(database, parseCodepage(body), caller.name)
      added()
      return summary
    },
  )
  api.delete(
    '/codepages/:id',
    { config: { allow: ['admin'] }, schema: { params: z.object({ id: z.string() }) } },
    async ({ params: { id }, caller }) => {
      await removeCodepage(database, id, caller.name)
      return { removed: id }
    },
  )
}
