import { z } from 'zod'
import { tryChannel } from '../admin/try-channel.ts'
import { answerPage, openTicket, PAGE_HEADERS, takeForm } from '../delivery/answer-page.ts'
import { listChannels, removeChannel } from '../delivery/channels/channels.ts'
import { readInbox } from '../delivery/channels/inbox.ts'
import { webhookPublicKey } from '../delivery/channels/webhook.ts'
import { channelTrial, setUpChannel } from '../delivery/set-up.ts'
import { ADMINS, OPERATORS, OPERATORS_AND_MANAGERS } from '../model/roles.ts'
import { grouped } from '../store/index.ts'
import { allow, type Routes } from './context.ts'

const MAX_FORM_BYTES = 64 * 1024

const params = z.object({ name: z.string().max(100) })

const formOf = (body: unknown) => new URLSearchParams(typeof body === 'string' ? body : '')

export const channelRoutes: Routes = (api, { installation, warn }) => {
  const { database } = installation

  api.get('/channels', allow(OPERATORS), async () => ({ channels: await listChannels(database) }))

  const body = z.object({ url: z.string(), replace: z.boolean().optional() })
  api.put('/channels/:name', allow(ADMINS, { params, body }), ({ params, body, caller }) =>
    setUpChannel(installation, { ...params, ...body }, caller.name, warn),
  )

  api.delete('/channels/:name', allow(ADMINS, { params }), ({ params, caller }) =>
    removeChannel(database, params.name, caller.name),
  )

  const trying = allow(ADMINS, { params, body: channelTrial })
  api.post('/channels/:name/test', trying, ({ params, body, caller }) =>
    tryChannel(installation, params.name, body, caller.name, warn),
  )

  const receiver = z.object({ url: z.string().max(2000) })
  api.post('/webhook-keys', allow(OPERATORS_AND_MANAGERS, { body: receiver }), async ({ body }) => ({
    key: await webhookPublicKey(database, body.url),
  }))

  api.get('/inbox', allow(OPERATORS), async () => ({ messages: await readInbox(database) }))
}

/** Open to anyone, since each request carries its own proof. */
export const answerRoutes: Routes = (api, { installation: { database }, outbox }) => {
  api.removeAllContentTypeParsers()
  api.addContentTypeParser('*', { parseAs: 'string', bodyLimit: MAX_FORM_BYTES }, (_, body, done) =>
    done(null, body),
  )

  api.route({
    method: ['GET', 'POST'],
    url: '/answers/:ticket',
    ...allow('anyone', { params: z.object({ ticket: z.string().max(100) }) }),
    async handler({ method, params, body }, reply) {
      const id = openTicket(params.ticket, outbox.secretFor)
      if (method === 'POST') await grouped(database, (inner) => takeForm(inner, id, formOf(body)))
      const page = await answerPage(database, id)
      return reply.headers(PAGE_HEADERS).send(page)
    },
  })

  api.route({
    method: ['GET', 'POST'],
    url: '/channels/:name/callbacks/:event',
    ...allow('anyone', { params: params.extend({ event: z.string().max(100) }) }),
    async handler({ params, url, body, headers }, reply) {
      const query = new URLSearchParams(url.replace(/^[^?]*/, ''))
      const form = formOf(body)
      const answer = await outbox.callback(params.name, { event: params.event, url, query, form, headers })
      return reply.type(answer?.type ?? 'text/plain').send(answer?.body ?? '')
    },
  })
}
