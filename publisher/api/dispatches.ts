import { z } from 'zod'
import { retract } from '../release/cancel.ts'
import { deliveryEnvelope } from '../release/documents.ts'
import { dispatchSubject, openMoves } from '../release/moves.ts'
import { dispatchProgress, listDispatches } from '../store/dispatches.ts'
import { type Api, OPERATORS, type Services } from './context.ts'

const LISTED_DISPATCHES = 100

const params = z.object({ id: z.string() })
const body = z.strictObject({ reason: z.string().trim().max(1000).optional() }).nullish()

export function dispatchRoutes(api: Api, services: Services): void {
  const { installation } = services
  const { database } = installation
  const config = { allow: OPERATORS }

  for (const move of ['cancel', 'false-alarm', 'all-clear'] as const) {
    const options = { config: { allow: [...OPERATORS, 'source' as const] }, schema: { params, body } }
    api.post(`/dispatches/:id/${move}`, options, async ({ params, body, caller }, reply) => {
      return reply
        .code(201)
        .send(await retract(services, { dispatch: params.id, move, reason: body?.reason }, caller))
    })
  }

  api.get('/dispatches', { config }, async () => {
    const dispatches = await listDispatches(database, { limit: LISTED_DISPATCHES })
    return {
      dispatches: dispatches.map(({ essence: _, ...each }) => ({
        ...each,
        state: dispatchSubject(each).state,
      })),
    }
  })

  api.get('/dispatches/:id', { config, schema: { params } }, async ({ params, caller }) => {
    const progress = await dispatchProgress(database, params.id)
    const subject = dispatchSubject(progress)
    return { ...progress, state: subject.state, moves: openMoves(caller, subject) }
  })

  const route = params.extend({ route: z.coerce.number().int().min(0) })
  api.get(
    '/dispatches/:id/envelopes/:route',
    { config, schema: { params: route } },
    async ({ params }, reply) => {
      const envelope = await deliveryEnvelope(installation, params.id, params.route)
      return reply.type('application/xml').send(envelope)
    },
  )
}
