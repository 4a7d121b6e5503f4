import { z } from 'zod'
import { deliveriesCsv } from '../delivery/csv.ts'
import { OPERATORS, OPERATORS_AND_SOURCES } from '../model/roles.ts'
import { retract } from '../release/cancel.ts'
import { deliveryEnvelope } from '../release/documents.ts'
import { joinIncidents } from '../release/incident/joining.ts'
import { viewIncident } from '../release/incident-view.ts'
import { recentDispatches } from '../release/listing.ts'
import { callList, dispatchDeliveries, dispatchProgress } from '../release/progress.ts'
import { reopen } from '../release/reopen.ts'
import { timelineOf } from '../release/timeline.ts'
import { allow, type Routes } from './context.ts'

const params = z.object({ id: z.string() })
const body = z.strictObject({ reason: z.string().trim().max(1000).optional() }).nullish()

export const dispatchRoutes: Routes = (api, services) => {
  const { installation } = services
  const { database } = installation
  const byId = allow(OPERATORS, { params })

  for (const move of ['cancel', 'false-alarm', 'all-clear'] as const) {
    api.post(`/dispatches/:id/${move}`, allow(OPERATORS_AND_SOURCES, { params, body }), async (request) => {
      const retraction = { dispatch: request.params.id, move, reason: request.body?.reason }
      return retract(services, retraction, request.caller)
    })
  }

  api.get('/dispatches', allow(OPERATORS), async () => ({ dispatches: await recentDispatches(database) }))

  api.get('/dispatches/:id', byId, ({ params, caller }) => dispatchProgress(database, params.id, caller))

  api.post('/dispatches/:id/update', byId, async ({ params, caller }) => ({
    plan: await reopen(database, params.id, caller.name),
  }))

  api.get('/dispatches/:id/incident', byId, ({ params }) => viewIncident(database, params.id))

  const joining = allow(OPERATORS, { params, body: z.strictObject({ with: z.string().max(100) }) })
  api.post('/dispatches/:id/join', joining, async ({ params, body, caller }) => {
    await joinIncidents(database, [params.id, body.with], caller.name)
    return viewIncident(database, params.id)
  })

  api.get('/dispatches/:id/timeline', byId, async ({ params }) => ({
    decisions: await timelineOf(database, params.id),
  }))

  api.get('/dispatches/:id/calls', byId, async ({ params }) => ({
    calls: await callList(database, params.id),
  }))

  const byRoute = allow(OPERATORS, { params: params.extend({ route: z.coerce.number().int().min(0) }) })
  api.get('/dispatches/:id/envelopes/:route', byRoute, async ({ params }, reply) => {
    const envelope = await deliveryEnvelope(installation, params.id, params.route)
    return reply.type('application/xml').send(envelope)
  })

  const reporting = allow(OPERATORS, { params: z.object({ id: z.string().max(100) }) })
  api.get('/dispatches/:id/deliveries', reporting, ({ params }) => dispatchDeliveries(database, params.id))

  api.get('/dispatches/:id/deliveries.csv', reporting, async ({ params }, reply) => {
    const report = await dispatchDeliveries(database, params.id)
    reply.header('content-disposition', 'attachment; filename="deliveries.csv"')
    return reply.type('text/csv; charset=utf-8').send(deliveriesCsv(report))
  })
}
