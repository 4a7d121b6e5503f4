import { z } from 'zod'
import { type Codepage, covers, parseCodepage } from '../../core/mxml/codepage.ts'
import { parseDecimal } from '../../core/text/plain.ts'
import { base64 } from '../../node/private-file.ts'
import { addCodepage, loadCodepages, removeCodepage, summaryOf } from '../catalog/codepages.ts'
import type { SignedCodepages } from '../overlay/codepages.ts'
import type { Api, Services } from './context.ts'

const degrees = (limit: number): z.ZodNumber => z.number('must be latitude,longitude').min(-limit).max(limit)

const querystring = z.object({
  at: z
    .string()
    .transform((text) => text.split(',').map(parseDecimal))
    .pipe(z.tuple([degrees(90), degrees(180)]))
    .optional(),
  namespace: z.string().optional(),
})

/** Handsets round their position to a tenth of a degree, which must not cost them a codepage at its border. */
function isNear(codepage: Codepage, [latitude, longitude]: [number, number]): boolean {
  const steps = [-0.05, 0, 0.05]
  return steps.some((east) => steps.some((north) => covers(codepage, [longitude + east, latitude + north])))
}

export function codepageRoutes(
  api: Api,
  { installation: { database } }: Services,
  handout: SignedCodepages,
  added: () => void,
): void {
  // Handsets have no account, and all that they get here is signed.
  api.get(
    '/codepages',
    { config: { allow: 'anyone' }, schema: { querystring } },
    async ({ query: { at, namespace } }) => {
      const codepages = (await loadCodepages(database)).filter(
        (each) => (namespace ?? each.namespace) === each.namespace && (!at || isNear(each, at)),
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
