import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { OPERATORS, OPERATORS_AND_SOURCES } from '../model/roles.ts'
import { explainTo } from '../planning/explain.ts'
import { strategyXml } from '../planning/strategy.ts'
import { editPlan, planEdit } from '../release/edit.ts'
import { MOVES } from '../release/moves.ts'
import { renderingsOf, viewPlan } from '../release/plan-view.ts'
import { previewRoutes } from '../release/preview.ts'
import { confirmPlan, discardPlan } from '../release/release.ts'
import { loadPlan } from '../release/stored/plans.ts'
import { waitingPlans } from '../release/withdrawn-alarms.ts'
import { allow, pageSize, type Routes } from './context.ts'

const params = z.object({ id: z.string() })

export const planRoutes: Routes = (api, services) => {
  const { installation } = services
  const { database } = installation
  const byId = allow(OPERATORS, { params })

  api.get('/moves', allow(OPERATORS), async () => ({ moves: MOVES }))

  api.get('/plans', allow(OPERATORS), async () => ({ plans: await waitingPlans(database) }))

  const querystring = z.object({ details: z.stringbool().default(true) })
  api.get('/plans/:id', allow(OPERATORS, { params, querystring }), async ({ params, query, caller }) =>
    viewPlan(installation, await loadPlan(database, params.id), caller, query.details),
  )

  api.get('/plans/:id/renderings', byId, async ({ params }) => ({
    renderings: await renderingsOf(installation, await loadPlan(database, params.id)),
  }))

  const attachment = { params: params.extend({ at: z.coerce.number().int().min(0) }) }
  api.get('/plans/:id/attachments/:at', allow(OPERATORS, attachment), async ({ params }, reply) => {
    const found = (await loadPlan(database, params.id)).attachments[params.at]
    if (!found) throw new Refusal('the plan has no such attachment', 'missing')
    // Whatever it claims to be, a browser saves it and never shows it as a page.
    const name = encodeURIComponent(found.name.toWellFormed()).replace(/['()*]/g, '_')
    reply.header('content-disposition', `attachment; filename*=UTF-8''${name}`)
    return reply.type('application/octet-stream').send(Buffer.from(found.data))
  })

  api.patch('/plans/:id', allow(OPERATORS, { params, body: planEdit }), async ({ params, body, caller }) => {
    const edited = await editPlan(services, await loadPlan(database, params.id), body, caller)
    return viewPlan(installation, edited, caller)
  })

  const yes = { params, body: z.strictObject({ digest: z.string().optional() }).nullish() }
  api.post('/plans/:id/release', allow(OPERATORS, yes), async ({ params, body, caller }, reply) => {
    const released = await confirmPlan(services, await loadPlan(database, params.id), caller, body?.digest)
    return reply.code(released.dispatch ? 201 : 202).send(released)
  })

  api.post('/plans/:id/discard', allow(OPERATORS_AND_SOURCES, { params }), async ({ params, caller }) => {
    await discardPlan(database, await loadPlan(database, params.id), caller)
    return { discarded: params.id }
  })

  const about = { params: params.extend({ subject: z.string() }) }
  api.get('/plans/:id/explanations/:subject', allow(OPERATORS, about), async ({ params }) =>
    explainTo(database, (await loadPlan(database, params.id)).plan, params.subject),
  )

  api.get('/plans/:id/strategy', byId, async ({ params }, reply) => {
    const { plan, attachments } = await loadPlan(database, params.id)
    return reply.type('application/xml').send(strategyXml(plan, plan.event.id, attachments))
  })

  const page = z.object({ from: z.coerce.number().int().min(0).default(0), limit: pageSize(100, 1000) })
  const paging = allow(OPERATORS, { params, querystring: page })
  api.get('/plans/:id/deliveries', paging, async ({ params, query }) => {
    const stored = await loadPlan(database, params.id)
    const isOnPage = (_: unknown, at: number) => at >= query.from && at < query.from + query.limit
    const deliveries = await previewRoutes(installation, stored, isOnPage, query.from === 0)
    return { routes: stored.plan.routes.length, deliveries }
  })
}
