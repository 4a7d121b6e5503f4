import { z } from 'zod'
import { positionOnEarth } from '../../core/geo/position-schema.ts'
import { Refusal } from '../../core/refusal.ts'
import { acceptInvitation, findInvitation, invite, listMembers, removeMember } from '../accounts/members.ts'
import { MAX_PASSWORD_LENGTH } from '../accounts/passwords.ts'
import { application, approve, decline, listRegistrations, register } from '../accounts/registration.ts'
import { MAX_ORGANIZATIONS_PER_USER } from '../accounts/users.ts'
import { follow, followable } from '../directory/following.ts'
import { relocate } from '../directory/relocate.ts'
import { warningsInForce } from '../release/in-force.ts'
import { sendSession } from './browser.ts'
import { type Api, OPERATORS, PEOPLE, type Services } from './context.ts'
import { checkManages } from './people.ts'

const name = z.string().max(200)
const anyone = { allow: 'anyone' } as const

/** How an organization and its people join, and whose warnings each of them follows. */
export function membershipRoutes(api: Api, services: Services): void {
  for (const routes of [registrationRoutes, memberRoutes, followingRoutes]) routes(api, services)
}

function registrationRoutes(api: Api, { installation: { database } }: Services): void {
  const config = { allow: OPERATORS }
  const params = z.object({ user: name })

  api.post(
    '/registrations',
    { config: anyone, schema: { body: application } },
    async ({ body, ip }, reply) => {
      await register(database, body, ip)
      return reply.code(202).send({ user: body.user })
    },
  )

  api.get('/registrations', { config }, async () => ({ registrations: await listRegistrations(database) }))

  const body = z.strictObject({ organization: name.optional() }).nullish()
  api.post(
    '/registrations/:user/approval',
    { config, schema: { params, body } },
    async ({ params, body, caller }, reply) => {
      return reply
        .code(201)
        .send({ organization: await approve(database, params.user, body?.organization, caller.name) })
    },
  )

  api.delete('/registrations/:user', { config, schema: { params } }, async ({ params, caller }, reply) => {
    await decline(database, params.user, caller.name)
    return reply.code(204).send()
  })

  const moving = { params: z.object({ id: name }), body: z.strictObject({ position: positionOnEarth }) }
  api.put('/organizations/:id/position', { config, schema: moving }, async ({ params, body, caller }) => {
    await relocate(database, params.id, body.position, caller.name)
    return body
  })
}

function memberRoutes(api: Api, { installation: { database } }: Services): void {
  const config = { allow: [...OPERATORS, 'manager' as const] }
  const params = z.object({ id: name })

  api.get('/organizations/:id/members', { config, schema: { params } }, async ({ params, caller }) => {
    await checkManages(database, caller, params.id)
    return { members: await listMembers(database, params.id) }
  })

  const member = { params: params.extend({ member: name }) }
  api.delete(
    '/organizations/:id/members/:member',
    { config, schema: member },
    async ({ params, caller }, reply) => {
      await checkManages(database, caller, params.id)
      await removeMember(database, params.id, params.member, caller.name)
      return reply.code(204).send()
    },
  )

  const body = z.strictObject({ user: name, name: name.optional() })
  api.post(
    '/organizations/:id/invitations',
    { config, schema: { params, body } },
    async ({ params, body, caller }, reply) => {
      await checkManages(database, caller, params.id)
      return reply.code(201).send(await invite(database, params.id, body, caller.name))
    },
  )

  // The code travels in the body, which no log keeps.
  const code = z.strictObject({ code: name })
  api.post('/invitations/look-up', { config: anyone, schema: { body: code } }, ({ body }) =>
    findInvitation(database, body.code),
  )

  const acceptance = { body: code.extend({ password: z.string().max(MAX_PASSWORD_LENGTH) }) }
  api.post('/invitations/acceptance', { config: anyone, schema: acceptance }, async (request, reply) => {
    return sendSession(
      request,
      reply,
      await acceptInvitation(database, request.body.code, request.body.password),
    )
  })
}

function followingRoutes(api: Api, { installation: { database } }: Services): void {
  const config = { allow: PEOPLE }

  api.get('/following', { config }, async ({ caller }) => ({
    organizations: caller.kind === 'user' ? await followable(database, caller.name) : [],
  }))

  api.get('/warnings', { config }, async ({ caller }) => ({
    warnings: caller.kind === 'user' ? await warningsInForce(database, caller.name) : [],
  }))

  const body = z.strictObject({ organizations: z.array(name).max(MAX_ORGANIZATIONS_PER_USER) })
  api.put('/following', { config, schema: { body } }, async ({ body, caller }) => {
    if (caller.kind !== 'user') throw new Refusal('a token has no client, and so follows nobody', 'conflict')
    await follow(database, caller.name, body.organizations)
    return { organizations: await followable(database, caller.name) }
  })
}
