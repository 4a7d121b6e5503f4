import { z } from 'zod'
import { parseCodepage } from '../../core/mxml/codepage.ts'
import { parseDecimal } from '../../core/text/plain.ts'
import { addCodepage, removeCodepage } from '../catalog/codepages.ts'
import { ADMINS } from '../model/roles.ts'
import { allow, type Routes } from './context.ts'

const degrees = (limit: number): z.ZodNumber => z.number('must be latitude,longitude').min(-limit).max(limit)

const querystring = z.object({
  at: z
    .string()
    .transform((text) => text.split(',').map(parseDecimal))
    .pipe(z.tuple([degrees(90), degrees(180)]))
    .optional(),
  namespace: z.string().optional(),
})

export const codepageRoutes: Routes = (api, { installation: { database }, overlay }) => {
  api.get('/codepages', allow('anyone', { querystring }), ({ query }) => overlay.codepages.list(query))

  api.post('/codepages', allow(ADMINS, { body: z.looseObject({}) }), async ({ body, caller }) => {
    const summary = await addCodepage(database, parseCodepage(body), caller.name)
    overlay.wake()
    return summary
  })

  const params = z.object({ id: z.string() })
  api.delete('/codepages/:id', allow(ADMINS, { params }), async ({ params, caller }) => {
    await removeCodepage(database, params.id, caller.name)
    return { removed: params.id }
  })
}
