import { z } from 'zod'
import { MAX_LIVE_NOTICES } from '../../core/wire/link.ts'
import { STATUSES } from '../../core/wire/notice.ts'
import { callList } from '../release/call-list.ts'
import { retract } from '../release/cancel.ts'
import { dispatchProgress, listDispatches } from '../release/dispatches.ts'
import { deliveryEnvelope } from '../release/documents.ts'
import { dispatchSubject, openMoves } from '../release/moves.ts'
import { reopen } from '../release/reopen.ts'
import { isSelfTest } from '../release/self-test.ts'
import { timelineOf } from '../release/timeline.ts'
import type { Database } from '../store/database.ts'
import { type Api, OPERATORS, type Services } from './context.ts'

const LISTED_DISPATCHES = 100

const params = z.object({ id: z.string() })
const body = z.strictObject({ reason: z.string().trim().max(1000).optional() }).nullish()

/** The latest of each status, so that tests never crowd out a real warning, and all that are still in force. */
async function recentAndLive(database: Database): ReturnType<typeof listDispatches> {
  const lists = await Promise.all([
    ...STATUSES.map((status) => listDispatches(database, { status, limit: LISTED_DISPATCHES })),
    listDispatches(database, { liveAtMs: Date.now(), limit: MAX_LIVE_NOTICES }),
  ])
  const unique = new Map(lists.flat().map((each) => [each.id, each]))
  return [...unique.values()].filter((each) => !isSelfTest(each)).sort((a, b) => b.sent - a.sent)
}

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
    const dispatches = await recentAndLive(database)
    return {
      dispatches: dispatches.map(({ contentHash: _, ...each }) => ({
        ...each,
        state: dispatchSubject(each).state,
      })),
    }
  })

  api.get('/dispatches/:id', { config, schema: { params } }, async ({ params, caller }) => {
    const progress = await dispatchProgress(database, params.id)
    const subject = dispatchSubject(progress)
    await addGatewayReports(database, progress)
    return { ...progress, state: subject.state, moves: openMoves(caller, subject) }
  })

  api.post('/dispatches/:id/update', { config, schema: { params } }, async ({ params, caller }, reply) => {
    return reply.code(202).send({ plan: await reopen(database, params.id, caller.name) })
  })

  api.get('/dispatches/:id/timeline', { config, schema: { params } }, async ({ params }) => ({
    decisions: await timelineOf(database, params.id),
  }))

  api.get('/dispatches/:id/calls', { config, schema: { params } }, async ({ params }) => ({
    calls: await callList(database, params.id),
  }))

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

/** A handset that took the SMS counts as delivered, as a client's receipt does. */
async function addGatewayReports(
  database: Database,
  { id, organizations }: Awaited<ReturnType<typeof dispatchProgress>>,
): Promise<void> {
  const rows = await database
    .selectFrom('deliveries')
    .innerJoin('organizations', 'organizations.number', 'deliveries.organization')
    .select(['organizations.id', 'delivered'])
    .where('dispatch', '=', id)
    .where('delivered', 'is not', null)
    .orderBy('delivered', 'desc')
    .execute()
  const earliest = new Map(rows.map((row) => [row.id, row.delivered]))
  for (const each of organizations) {
    const delivered = earliest.get(each.id)
    if (delivered) each.delivered = Math.min(delivered, each.delivered ?? delivered)
  }
}
