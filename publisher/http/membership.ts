// How an organization and its people join, and whose warnings each of them follows.

import { z } from 'zod'
import { positionOnEarth } from '../../core/geo/position-schema.ts'
import { Refusal } from '../../core/refusal.ts'
import { acceptInvitation, findInvitation, invite, listMembers, removeMember } from '../accounts/members.ts'
import { MAX_PASSWORD_LENGTH } from '../accounts/passwords.ts'
import { checkManages } from '../accounts/permissions.ts'
import { application, approve, decline, listRegistrations, register } from '../accounts/registration.ts'
import { editDirectory } from '../admin/edit-directory.ts'
import { storedChannels } from '../delivery/channels/channels.ts'
import { follow, followable } from '../directory/following.ts'
import { MAX_ORGANIZATIONS_PER_USER } from '../directory/membership.ts'
import { OPERATORS, OPERATORS_AND_MANAGERS, PEOPLE } from '../model/roles.ts'
import { warningsInForce } from '../release/in-force.ts'
import { handOverSession } from './browser.ts'
import { allow, type Routes } from './context.ts'

const name = z.string().max(200)

export const registrationRoutes: Routes = (api, { installation: { database } }) => {
  const params = z.object({ user: name })

  api.post('/registrations', allow('anyone', { body: application }), async ({ body, ip }) => {
    await register(database, body, ip)
    return { user: body.user }
  })

  api.get('/registrations', allow(OPERATORS), async () => ({
    registrations: await listRegistrations(database),
  }))

  const approving = allow(OPERATORS, {
    params,
    body: z.strictObject({ organization: name.optional() }).nullish(),
  })
  api.post('/registrations/:user/approval', approving, async ({ params, body, caller }) => {
    const organization = await approve(database, params.user, body?.organization, caller.name)
    return { organization }
  })

  api.delete('/registrations/:user', allow(OPERATORS, { params }), ({ params, caller }) =>
    decline(database, params.user, caller.name),
  )

  const moving = { params: z.object({ id: name }), body: z.strictObject({ position: positionOnEarth }) }
  api.put('/organizations/:id/position', allow(OPERATORS, moving), async ({ params, body, caller }) => {
    await editDirectory(database, {
      edit: { action: 'change organization', ...params, ...body },
      by: caller.name,
    })
    return body
  })
}

export const memberRoutes: Routes = (api, { installation: { database } }) => {
  const params = z.object({ id: name })

  const byId = allow(OPERATORS_AND_MANAGERS, { params })
  api.get('/organizations/:id/members', byId, async ({ params, caller }) => {
    await checkManages(database, caller, params.id)
    return { members: await listMembers(database, params.id, await storedChannels(database)) }
  })

  const removing = allow(OPERATORS_AND_MANAGERS, { params: params.extend({ member: name }) })
  api.delete('/organizations/:id/members/:member', removing, async ({ params, caller }) => {
    await checkManages(database, caller, params.id)
    await removeMember(database, params.id, params.member, caller.name)
  })

  const invitee = z.strictObject({ user: name, name: name.optional() })
  const inviting = allow(OPERATORS_AND_MANAGERS, { params, body: invitee })
  api.post('/organizations/:id/invitations', inviting, async ({ params, body, caller }) => {
    await checkManages(database, caller, params.id)
    return invite(database, params.id, body, caller.name)
  })

  // The code travels in the body, which no log keeps.
  const code = z.strictObject({ code: name })
  api.post('/invitations/look-up', allow('anyone', { body: code }), ({ body }) =>
    findInvitation(database, body.code),
  )

  const acceptance = code.extend({ password: z.string().max(MAX_PASSWORD_LENGTH) })
  api.post('/invitations/acceptance', allow('anyone', { body: acceptance }), async (request, reply) =>
    handOverSession(
      request,
      reply,
      await acceptInvitation(database, request.body.code, request.body.password),
    ),
  )
}

export const followingRoutes: Routes = (api, { installation: { database } }) => {
  api.get('/following', allow(PEOPLE), async ({ caller }) => ({
    organizations: caller.kind === 'user' ? await followable(database, caller.name) : [],
  }))

  api.get('/warnings', allow(PEOPLE), async ({ caller }) => ({
    warnings: caller.kind === 'user' ? await warningsInForce(database, caller.name) : [],
  }))

  const body = z.strictObject({ organizations: z.array(name).max(MAX_ORGANIZATIONS_PER_USER) })
  api.put('/following', allow(PEOPLE, { body }), async ({ body, caller }) => {
    if (caller.kind !== 'user') throw new Refusal('a token has no client, and so follows nobody', 'conflict')
    await follow(database, caller.name, body.organizations)
    return { organizations: await followable(database, caller.name) }
  })
}
