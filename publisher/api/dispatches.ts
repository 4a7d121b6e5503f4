import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { staffedOrganizations } from '../accounts/users.ts'
import { reportPlan } from '../plan/report.ts'
import { cancel } from '../release/cancel.ts'
import { release } from '../release/release.ts'
import { dispatchProgress, listDispatches } from '../store/dispatches.ts'
import { loadPlan, waitingPlans } from '../store/plans.ts'
import { type Api, OPERATORS, type Services } from './context.ts'

const LISTED_DISPATCHES = 100

export function dispatchRoutes(api: Api, { installation, presence }: Services): void {
  const { database } = installation
  const config = { allow: OPERATORS }
  const byId = { config, schema: { params: z.object({ id: z.string() }) } }

  api.get('/plans', { config }, async () => ({ plans: await waitingPlans(database) }))

  api.get('/plans/:id', byId, async ({ params }) => {
    const { id, plan } = await loadPlan(database, params.id)
    return { plan: id, ...reportPlan(plan, await staffedOrganizations(database)) }
  })

  api.post('/plans/:id/release', byId, async ({ params, caller }, reply) => {
    const stored = await loadPlan(database, params.id)
    if (stored.stale) throw new Refusal('the plan is more than a day old. Send the event again.', 'conflict')
    const released = await release(stored, caller.name, installation, presence.flood)
    return reply.code(201).send(released)
  })

  const cancellation = {
    config,
    schema: { ...byId.schema, body: z.object({ reason: z.string().trim().max(1000).optional() }).nullish() },
  }
  api.post('/dispatches/:id/cancel', cancellation, async ({ params, body, caller }, reply) => {
    const request = { dispatch: params.id, reason: body?.reason, by: caller.name }
    return reply.code(201).send(await cancel(request, installation, presence.flood))
  })

  api.get('/dispatches', { config }, async () => ({
    dispatches: await listDispatches(database, { limit: LISTED_DISPATCHES }),
  }))

  api.get('/dispatches/:id', byId, ({ params }) => dispatchProgress(database, params.id))
}
