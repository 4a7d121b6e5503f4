import { z } from 'zod'
import { answerPage, openTicket, PAGE_HEADERS } from '../delivery/answer-page.ts'
import { advance } from '../delivery/answers.ts'
import { addChannel, findChannel, listChannels, removeChannel } from '../delivery/channels/channels.ts'
import { readInbox } from '../delivery/channels/inbox.ts'
import { webhookPublicKey } from '../delivery/channels/webhook.ts'
import { withGateway } from '../delivery/connect.ts'
import type { Outbox } from '../delivery/outbox.ts'
import { deliveriesCsv, reportDeliveries } from '../delivery/report.ts'
import { recordTrial, sendTrial } from '../delivery/trial.ts'
import type { Role } from '../store/tables.ts'
import { type Api, OPERATORS, type Services } from './context.ts'

const MAX_FORM_BYTES = 64 * 1024

const admins = { allow: ['admin'] satisfies Role[] }
const operators = { allow: OPERATORS }
const named = z.object({ name: z.string().max(100) })

export function channelRoutes(api: Api, { installation, warn }: Services, outbox: Outbox): void {
  const { database } = installation

  api.get('/channels', { config: operators }, async () => ({ channels: await listChannels(database) }))

  const settings = z.object({ url: z.string(), replace: z.boolean().optional() })
  api.put(
    '/channels/:name',
    { config: admins, schema: { params: named, body: settings } },
    async ({ params, body, caller }) => {
      const channel = await addChannel(database, params.name, body.url, { ...body, by: caller.name })
      const instructions = await withGateway(
        channel,
        installation,
        warn,
        (gateway) => gateway.instructions ?? [],
      )
      return { name: channel.name, kind: channel.kind, url: channel.url.shown, instructions }
    },
  )

  api.delete(
    '/channels/:name',
    { config: admins, schema: { params: named } },
    async ({ params, caller }, reply) => {
      await removeChannel(database, params.name, caller.name)
      return reply.code(204).send()
    },
  )

  const trial = z.object({
    to: z.string().max(2000),
    text: z.string().min(1).max(5000),
    language: z.string().max(35).optional(),
  })
  api.post(
    '/channels/:name/test',
    { config: admins, schema: { params: named, body: trial } },
    async ({ params, body, caller }) => {
      const channel = await findChannel(database, params.name)
      await recordTrial(database, caller.name, channel, body)
      return withGateway(channel, installation, warn, (gateway) =>
        sendTrial(channel, gateway, body, installation.name),
      )
    },
  )

  const receiver = {
    config: { allow: [...OPERATORS, 'manager'] satisfies Role[] },
    schema: { body: z.object({ url: z.string().max(2000) }) },
  }
  api.post('/webhook-keys', receiver, async ({ body }) => ({
    key: webhookPublicKey(body.url, outbox.secretFor),
  }))
}

export function reportRoutes(api: Api, { installation: { database } }: Services): void {
  const byId = { config: operators, schema: { params: z.object({ id: z.string().max(100) }) } }

  api.get('/dispatches/:id/deliveries', byId, ({ params }) => reportDeliveries(database, params.id))

  api.get('/dispatches/:id/deliveries.csv', byId, async ({ params }, reply) => {
    const { deliveries } = await reportDeliveries(database, params.id)
    reply
      .type('text/csv; charset=utf-8')
      .header('content-disposition', 'attachment; filename="deliveries.csv"')
    return deliveriesCsv(deliveries)
  })

  api.get('/inbox', { config: operators }, async () => ({ messages: await readInbox(database) }))
}

/** Open to anyone, since each request carries its own proof. */
export function answerRoutes(api: Api, { installation: { database } }: Services, outbox: Outbox): void {
  const config = { allow: 'anyone' } as const
  api.removeAllContentTypeParsers()
  api.addContentTypeParser('*', { parseAs: 'string', bodyLimit: MAX_FORM_BYTES }, (_, body, done) =>
    done(null, body),
  )

  api.route({
    method: ['GET', 'POST'],
    url: '/answers/:ticket',
    config,
    schema: { params: z.object({ ticket: z.string().max(100) }) },
    async handler({ method, params }, reply) {
      const id = openTicket(params.ticket, outbox.secretFor)
      if (method === 'POST') await advance(database, id, 'acknowledged')
      const page = await answerPage(database, id)
      return reply.headers(PAGE_HEADERS).send(page)
    },
  })

  api.route({
    method: ['GET', 'POST'],
    url: '/channels/:name/callbacks/:event',
    config,
    schema: { params: named.extend({ event: z.string().max(100) }) },
    async handler({ params, url, body, headers }, reply) {
      const query = new URLSearchParams(url.replace(/^[^?]*/, ''))
      const form = new URLSearchParams(typeof body === 'string' ? body : '')
      const answer = await outbox.callback(params.name, { event: params.event, url, query, form, headers })
      return reply.type(answer?.type ?? 'text/plain').send(answer?.body ?? '')
    },
  })
}
