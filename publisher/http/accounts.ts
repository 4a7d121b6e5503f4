import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import {
  addToken,
  checkPassword,
  closeSession,
  listTokens,
  openSession,
  removeToken,
  setPassword,
} from '../accounts/credentials.ts'
import { listDevices } from '../accounts/devices.ts'
import { LoginLimit } from '../accounts/login-limit.ts'
import { MAX_PASSWORD_LENGTH } from '../accounts/passwords.ts'
import { checkOwnsDevice } from '../accounts/permissions.ts'
import { revokeDevice, revokeUser } from '../accounts/revocation.ts'
import { addUser, listUsers, newUser } from '../accounts/users.ts'
import { organizationsOf } from '../directory/membership.ts'
import { ADMINS, isOperator, PEOPLE, TOKEN_ROLES } from '../model/roles.ts'
import { COOKIE_SCOPE, handOverSession, SESSION_COOKIE } from './browser.ts'
import { allow, type Routes } from './context.ts'

const name = z.string().max(100)
const password = z.string().max(MAX_PASSWORD_LENGTH)
const params = z.object({ name })

export const accountRoutes: Routes = (api, { installation: { database } }) => {
  const logins = new LoginLimit()

  const login = z.object({ user: name, password })
  api.post('/sessions', allow('anyone', { body: login }), async (request, reply) => {
    const { user, password } = request.body
    const session = await logins.attempt(user, request.ip, () => openSession(database, user, password))
    return handOverSession(request, reply, session)
  })

  api.get('/session', allow([...PEOPLE, ...TOKEN_ROLES]), async ({ caller }) => {
    const organizations = caller.kind === 'user' ? await organizationsOf(database, caller.name) : []
    return { ...caller, organizations: organizations.map(({ id, name }) => ({ id, name })) }
  })

  api.delete('/session', allow(PEOPLE), async ({ secret }, reply) => {
    await closeSession(database, secret)
    reply.clearCookie(SESSION_COOKIE, COOKIE_SCOPE)
  })

  api.post('/users', allow(ADMINS, { body: newUser }), async ({ body, caller }) => {
    await addUser(database, body, caller.name)
    return { user: body.name }
  })

  const change = { params, body: z.object({ password, current: password.default('') }) }
  api.put('/users/:name/password', allow(PEOPLE, change), async (request) => {
    const { params, body, caller, ip, secret: keptSecret } = request
    if (caller.kind === 'user' && caller.name === params.name)
      await logins.attempt(caller.name, ip, () => checkPassword(database, caller.name, body.current))
    else if (caller.role !== 'admin') throw new Refusal('you may only change your own password', 'forbidden')
    await setPassword(database, { name: params.name, password: body.password, keptSecret }, caller.name)
  })

  const token = z.object({ name, role: z.enum(TOKEN_ROLES) })
  api.post('/tokens', allow(ADMINS, { body: token }), async ({ body, caller }) => ({
    token: await addToken(database, body.name, body.role, caller.name),
  }))

  api.delete('/tokens/:name', allow(ADMINS, { params }), ({ params, caller }) =>
    removeToken(database, params.name, caller.name),
  )

  api.delete('/users/:name', allow(ADMINS, { params }), async ({ params, caller }) => {
    await revokeUser(database, params.name, caller.name)
  })

  api.get('/users', allow(ADMINS), async () => ({ users: await listUsers(database) }))

  api.get('/tokens', allow(ADMINS), async () => ({ tokens: await listTokens(database) }))

  const whose = { querystring: z.object({ user: name.optional() }) }
  api.get('/devices', allow(PEOPLE, whose), async ({ query, caller }) => ({
    devices: await listDevices(database, isOperator(caller) ? query.user : caller.name),
  }))

  const device = { params: z.object({ key: name }) }
  api.delete('/devices/:key', allow(PEOPLE, device), async ({ params, caller }) => {
    await checkOwnsDevice(database, caller, params.key)
    await revokeDevice(database, params.key, caller.name)
  })
}
