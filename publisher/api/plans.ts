import { z } from 'zod'
import { explain, findSubject } from '../plan/explain.ts'
import { mediaOf, strategyXml } from '../plan/strategy.ts'
import { editPlan, planEdit } from '../release/edit.ts'
import {
  type Actor,
  MOVES,
  type Move,
  openMoves,
  planSubject,
  type State,
  secondPersonReason,
} from '../release/moves.ts'
import { type PlanPreview, previewPlan, previewRoutes } from '../release/preview.ts'
import { confirmPlan, discardPlan } from '../release/release.ts'
import { loadPlan, openPlans, type StoredPlan } from '../store/plans.ts'
import { readSettings } from '../store/settings.ts'
import { type Api, OPERATORS, type Services } from './context.ts'

export interface PlanView
  extends PlanPreview,
    Pick<StoredPlan, 'digest' | 'author' | 'editors' | 'confirmedBy'> {
  plan: string
  state: State
  /** Why it needs a second person. */
  secondPerson?: string
  /** What the caller may do with it now. */
  moves: Move[]
  map: StoredPlan['plan']['map']
}

const params = z.object({ id: z.string() })
const page = z.object({
  from: z.coerce.number().int().min(0).default(0),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
})

export function planRoutes(api: Api, services: Services): void {
  const { installation, planner } = services
  const { database } = installation
  const config = { allow: OPERATORS }
  const view = async (stored: StoredPlan, actor: Actor): Promise<PlanView> => {
    const { id, plan, digest, author, editors, confirmedBy } = stored
    const subject = planSubject(stored)
    const secondPerson = secondPersonReason(plan, await readSettings(database))
    const moves = openMoves(actor, subject, secondPerson !== undefined)
    const report = await previewPlan(installation, stored, true)
    return {
      plan: id,
      state: subject.state,
      digest,
      author,
      editors,
      confirmedBy,
      secondPerson,
      moves,
      ...report,
      map: plan.map,
    }
  }

  api.get('/moves', { config }, async () => ({ moves: MOVES }))

  api.get('/plans', { config }, async () => ({ plans: await openPlans(database) }))

  api.get('/plans/:id', { config, schema: { params } }, async ({ params, caller }) =>
    view(await loadPlan(database, params.id), caller),
  )

  api.patch(
    '/plans/:id',
    { config, schema: { params, body: planEdit } },
    async ({ params, body, caller }) => {
      return view(
        await editPlan({ database, planner }, await loadPlan(database, params.id), body, caller),
        caller,
      )
    },
  )

  const yes = z.strictObject({ digest: z.string().optional() }).nullish()
  api.post(
    '/plans/:id/release',
    { config, schema: { params, body: yes } },
    async ({ params, body, caller }, reply) => {
      const released = await confirmPlan(services, await loadPlan(database, params.id), caller, body?.digest)
      return reply.code(released.dispatch ? 201 : 202).send(released)
    },
  )

  const discarding = { config: { allow: [...OPERATORS, 'source' as const] }, schema: { params } }
  api.post('/plans/:id/discard', discarding, async ({ params, caller }) => {
    await discardPlan(database, await loadPlan(database, params.id), caller)
    return { discarded: params.id }
  })

  const about = { config, schema: { params: params.extend({ subject: z.string() }) } }
  api.get('/plans/:id/explanations/:subject', about, async ({ params }) => {
    return explain((await loadPlan(database, params.id)).plan, await findSubject(database, params.subject))
  })

  api.get('/plans/:id/strategy', { config, schema: { params } }, async ({ params }, reply) => {
    const { plan, attachments } = await loadPlan(database, params.id)
    return reply.type('application/xml').send(strategyXml(plan, plan.event.id, mediaOf(plan, attachments)))
  })

  api.get(
    '/plans/:id/deliveries',
    { config, schema: { params, querystring: page } },
    async ({ params, query }) => {
      const stored = await loadPlan(database, params.id)
      const { from, limit } = query
      const deliveries = await previewRoutes(
        installation,
        stored,
        (_, at) => at >= from && at < from + limit,
        from === 0,
      )
      return { routes: stored.plan.routes.length, deliveries }
    },
  )
}
