import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import {
  addToken,
  checkPassword,
  closeSession,
  openSession,
  removeToken,
  setPassword,
} from '../accounts/credentials.ts'
import { listDevices, listUsers } from '../accounts/listing.ts'
import { LoginLimit } from '../accounts/login-limit.ts'
import { MAX_PASSWORD_LENGTH } from '../accounts/passwords.ts'
import { revokeDevice, revokeUser } from '../accounts/revocation.ts'
import { addUser, organizationsOf } from '../accounts/users.ts'
import { TOKEN_ROLES, USER_ROLES } from '../store/tables.ts'
import { COOKIE_SCOPE, SESSION_COOKIE, sendSession } from './browser.ts'
import { type Api, OPERATORS, PEOPLE, type Services } from './context.ts'

const name = z.string().max(100)
const password = z.string().max(MAX_PASSWORD_LENGTH)

export function accountRoutes(api: Api, { installation: { database } }: Services): void {
  const logins = new LoginLimit()
  api.post(
    '/sessions',
    { config: { allow: 'anyone' }, schema: { body: z.object({ user: name, password }) } },
    async (request, reply) => {
      const { body, ip } = request
      const session = await logins.attempt(body.user, ip, () =>
        openSession(database, body.user, body.password),
      )
      return sendSession(request, reply, session)
    },
  )

  api.get('/session', { config: { allow: [...PEOPLE, ...TOKEN_ROLES] } }, async ({ caller }) => {
    const organizations = caller.kind === 'user' ? await organizationsOf(database, caller.name) : []
    return { ...caller, organizations: organizations.map(({ id, name }) => ({ id, name })) }
  })

  api.delete('/session', { config: { allow: PEOPLE } }, async ({ secret }, reply) => {
    await closeSession(database, secret)
    return reply.clearCookie(SESSION_COOKIE, COOKIE_SCOPE).code(204).send()
  })

  const user = z.object({
    name,
    password,
    role: z.enum(USER_ROLES),
    organizations: z.array(z.string()).default([]),
  })
  api.post(
    '/users',
    { config: { allow: ['admin'] }, schema: { body: user } },
    async ({ body, caller }, reply) => {
      await addUser(database, body, caller.name)
      return reply.code(201).send({ user: body.name })
    },
  )

  const change = { params: z.object({ name }), body: z.object({ password, current: password.default('') }) }
  api.put('/users/:name/password', { config: { allow: PEOPLE }, schema: change }, async (request, reply) => {
    const { params, body, caller, ip, secret } = request
    if (caller.kind === 'user' && caller.name === params.name)
      await logins.attempt(caller.name, ip, () => checkPassword(database, caller.name, body.current))
    else if (caller.role !== 'admin') throw new Refusal('you may only change your own password', 'forbidden')
    await setPassword(
      database,
      { name: params.name, password: body.password, keptSecret: secret },
      caller.name,
    )
    return reply.code(204).send()
  })

  const token = z.object({ name, role: z.enum(TOKEN_ROLES) })
  api.post(
    '/tokens',
    { config: { allow: ['admin'] }, schema: { body: token } },
    async ({ body, caller }, reply) => {
      return reply.code(201).send({ token: await addToken(database, body.name, body.role, caller.name) })
    },
  )

  const removals = { tokens: removeToken, users: revokeUser }
  for (const [kind, remove] of Object.entries(removals)) {
    const options = { config: { allow: ['admin' as const] }, schema: { params: z.object({ name }) } }
    api.delete(`/${kind}/:name`, options, async ({ params, caller }, reply) => {
      await remove(database, params.name, caller.name)
      return reply.code(204).send()
    })
  }

  const admins = { config: { allow: ['admin' as const] } }
  api.get('/users', admins, async () => ({ users: await listUsers(database) }))

  api.get('/tokens', admins, async () => ({
    tokens: await database.selectFrom('tokens').select(['name', 'role', 'created']).orderBy('name').execute(),
  }))

  const whose = { querystring: z.object({ user: name.optional() }) }
  api.get('/devices', { config: { allow: PEOPLE }, schema: whose }, async ({ query, caller }) => ({
    devices: await listDevices(database, OPERATORS.includes(caller.role) ? query.user : caller.name),
  }))

  const device = { config: { allow: PEOPLE }, schema: { params: z.object({ key: name }) } }
  api.delete('/devices/:key', device, async ({ params, caller }, reply) => {
    const own = caller.kind === 'user' ? await listDevices(database, caller.name) : []
    if (caller.role !== 'admin' && !own.some(({ key }) => key === params.key))
      throw new Refusal('you may only remove your own devices', 'forbidden')
    await revokeDevice(database, params.key, caller.name)
    return reply.code(204).send()
  })
}
