// What comes from an organization: its alarms, its own lists, and what it passes on to them.

import { z } from 'zod'
import { oneLine } from '../../core/text/plain.ts'
import { openPassingOn } from '../../core/wire/passing-on.ts'
import { base64 } from '../../node/base64.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { checkManages } from '../accounts/permissions.ts'
import { LIST_CHANNELS } from '../api/schools.ts'
import { openTicket, PAGE_HEADERS } from '../delivery/answer-page.ts'
import { showLists, uploadList } from '../delivery/list-opt-outs.ts'
import { optOutPage } from '../delivery/opt-out-page.ts'
import { MAX_LIST_BYTES } from '../directory/import/read-own-list.ts'
import { organizationNumber } from '../directory/organizations.ts'
import { removeFromList } from '../directory/own-lists.ts'
import { OPERATORS, OPERATORS_AND_MANAGERS } from '../model/roles.ts'
import { listAlarms, receiveAlarm, takeAlarm } from '../release/alarms.ts'
import { answerDevice, passedOnBy } from '../release/passing-on.ts'
import { allow, type Routes, takeRawBodies } from './context.ts'

const name = z.string().max(200)
const params = z.object({ id: name })

export const alarmRoutes: Routes = (api, { installation: { database }, overlay }) => {
  api.post('/alarms', allow('anyone', { body: z.object({ internalMessage: base64 }) }), async ({ body }) => {
    await receiveAlarm(database, overlay.internalMessages, body.internalMessage)
    return { stored: true }
  })

  api.get('/alarms', allow(OPERATORS), async () => ({ alarms: await listAlarms(database) }))

  api.put('/alarms/:id/taken', allow(OPERATORS, { params }), ({ params, caller }) =>
    takeAlarm(database, overlay.internalMessages, params.id, caller.name),
  )
}

export const ownListRoutes: Routes = (api, services) => {
  const { database, authority } = services.installation
  const trust = { root: authority.root, crypto: nodeCrypto }

  api.post('/passing-on', allow('anyone', { body: z.object({ request: base64 }) }), ({ body }) =>
    answerDevice(services, openPassingOn(body.request, trust)),
  )

  api.get(
    '/organizations/:id/lists',
    allow(OPERATORS_AND_MANAGERS, { params }),
    async ({ params, caller }) => {
      await checkManages(database, caller, params.id)
      const passed = await passedOnBy(database, await organizationNumber(database, params.id))
      return { entries: await showLists(database, params.id), passed }
    },
  )

  // The address travels in the body, which no log keeps.
  const ofList = params.extend({ list: name })
  const entry = z.strictObject({ address: z.string().max(300), channel: z.enum(LIST_CHANNELS).optional() })
  const removing = allow(OPERATORS_AND_MANAGERS, { params: ofList, body: entry })
  api.post('/organizations/:id/lists/:list/removals', removing, async ({ params, body, caller }) => {
    await checkManages(database, caller, params.id)
    await removeFromList(database, { organization: params.id, list: params.list, ...body, by: caller.name })
  })

  api.delete(
    '/organizations/:id/lists/:list',
    allow(OPERATORS_AND_MANAGERS, { params: ofList }),
    async ({ params, caller }) => {
      await checkManages(database, caller, params.id)
      await removeFromList(database, { organization: params.id, list: params.list, by: caller.name })
    },
  )
}

export const listUploadRoutes: Routes = (api, { installation: { database }, outbox }) => {
  takeRawBodies(api)

  const querystring = z.strictObject({
    file: name.transform(oneLine).default('upload'),
    replace: z.stringbool().default(false),
  })
  const uploading = allow(OPERATORS_AND_MANAGERS, { params: params.extend({ list: name }), querystring })
  api.post(
    '/organizations/:id/lists/:list',
    { ...uploading, bodyLimit: MAX_LIST_BYTES },
    async ({ params, query, body, caller }) => {
      await checkManages(database, caller, params.id)
      const file = { name: query.file, data: (body ?? Buffer.alloc(0)) as Buffer }
      return uploadList(database, {
        organization: params.id,
        list: params.list,
        file,
        replace: query.replace,
        by: caller.name,
      })
    },
  )

  api.route({
    method: ['GET', 'POST'],
    url: '/opt-outs/:ticket',
    ...allow('anyone', { params: z.object({ ticket: z.string().max(100) }) }),
    async handler({ method, params, body }, reply) {
      const wish = new URLSearchParams(String(body ?? '')).has('again') ? 'in' : 'out'
      const page = await optOutPage(
        database,
        openTicket(params.ticket, outbox.secretFor),
        method === 'POST' ? wish : undefined,
      )
      return reply.headers(PAGE_HEADERS).send(page)
    },
  })
}
