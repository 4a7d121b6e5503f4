import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { explain, findSubject } from '../planning/explain.ts'
import { mediaOf, strategyXml } from '../planning/strategy.ts'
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
import { loadPlan, openPlans, type StoredPlan } from '../release/plans.ts'
import { type DeliveryPreview, type PlanPreview, previewPlan, previewRoutes } from '../release/preview.ts'
import { confirmPlan, discardPlan } from '../release/release.ts'
import { remindersAbout, windShiftSince } from '../release/reminders.ts'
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
  /** Says so when the local wind is no longer that of the map. */
  windShift?: string
  attachments: { name: string; mediaType: string; bytes: number }[]
}

/** The first of the deliveries that have the same words on the same kind of channel. */
export type Rendering = DeliveryPreview & { message: number; count: number }

const params = z.object({ id: z.string() })
const page = z.object({
  from: z.coerce.number().int().min(0).default(0),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
})

export function planRoutes(api: Api, services: Services): void {
  const { installation, planner } = services
  const { database } = installation
  const config = { allow: OPERATORS }
  const view = async (stored: StoredPlan, actor: Actor, details = true): Promise<PlanView> => {
    const { id, plan, digest, author, editors, confirmedBy } = stored
    const subject = planSubject(stored)
    const secondPerson = secondPersonReason(plan, await readSettings(database))
    const moves = openMoves(actor, subject, secondPerson !== undefined)
    const report = await previewPlan(installation, stored, details)
    if (moves.length > 0) report.warnings = [...(await remindersAbout(database, plan)), ...report.warnings]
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
      windShift: await windShiftSince(database, plan),
      attachments: stored.attachments.map(({ name, mediaType, data }) => ({
        name,
        mediaType,
        bytes: data.length,
      })),
    }
  }

  api.get('/moves', { config }, async () => ({ moves: MOVES }))

  api.get('/plans', { config }, async () => ({ plans: await openPlans(database) }))

  const querystring = z.object({ details: z.stringbool().default(true) })
  api.get('/plans/:id', { config, schema: { params, querystring } }, async ({ params, query, caller }) =>
    view(await loadPlan(database, params.id), caller, query.details),
  )

  api.get('/plans/:id/renderings', { config, schema: { params } }, async ({ params }) => {
    const stored = await loadPlan(database, params.id)
    const { routes, texts } = stored.plan
    const alike = Map.groupBy(routes, ({ kind, text }) => `${kind} ${text}`)
    const counts = new Map(Array.from(alike.values(), (same) => [same[0], same.length]))
    const firsts = await previewRoutes(installation, stored, (route) => counts.has(route))
    return {
      renderings: firsts.map((preview): Rendering => {
        const route = routes[preview.route ?? 0]
        return { ...preview, message: texts[route?.text ?? 0]?.message ?? 0, count: counts.get(route) ?? 0 }
      }),
    }
  })

  const attachment = { params: params.extend({ at: z.coerce.number().int().min(0) }) }
  api.get('/plans/:id/attachments/:at', { config, schema: attachment }, async ({ params }, reply) => {
    const found = (await loadPlan(database, params.id)).attachments[params.at]
    if (!found) throw new Refusal('the plan has no such attachment', 'missing')
    // Whatever it claims to be, a browser saves it and never shows it as a page.
    const name = encodeURIComponent(found.name.toWellFormed()).replace(/['()*]/g, '_')
    reply
      .type('application/octet-stream')
      .header('content-disposition', `attachment; filename*=UTF-8''${name}`)
    return Buffer.from(found.data)
  })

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
