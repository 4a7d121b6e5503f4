import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { addToken, closeSession, openSession, removeToken } from '../accounts/credentials.ts'
import { MAX_PASSWORD_LENGTH } from '../accounts/passwords.ts'
import { addUser, organizationsOf } from '../accounts/users.ts'
import { TOKEN_ROLES, USER_ROLES } from '../store/tables.ts'
import { type Api, PEOPLE, type Services } from './context.ts'

/** Each login costs a password hash, so only this many may wait for one. */
const MAX_LOGINS_AT_ONCE = 256

const name = z.string().max(100)
const password = z.string().max(MAX_PASSWORD_LENGTH)

export function accountRoutes(api: Api, { installation: { database } }: Services): void {
  let logins = 0
  api.post(
    '/sessions',
    { config: { allow: 'anyone' }, schema: { body: z.object({ user: name, password }) } },
    async ({ body }, reply) => {
      if (logins >= MAX_LOGINS_AT_ONCE)
        throw new Refusal('too many logins at once. Try again shortly.', 'busy')
      logins++
      const session = await openSession(database, body.user, body.password).finally(() => logins--)
      return reply.code(201).send(session)
    },
  )

  api.get('/session', { config: { allow: [...PEOPLE, 'source'] } }, async ({ caller }) => {
    const organizations = caller.kind === 'user' ? await organizationsOf(database, caller.name) : []
    return { ...caller, organizations: organizations.map(({ id, name }) => ({ id, name })) }
  })

  api.delete('/session', { config: { allow: PEOPLE } }, async ({ secret }, reply) => {
    await closeSession(database, secret)
    return reply.code(204).send()
  })

  const user = z.object({
    name,
    password,
    role: z.enum(USER_ROLES),
    organizations: z.array(z.string()).default([]),
  })
  api.post('/users', { config: { allow: ['admin'] }, schema: { body: user } }, async ({ body }, reply) => {
    await addUser(database, body)
    return reply.code(201).send({ user: body.name })
  })

  const token = z.object({ name, role: z.enum(TOKEN_ROLES) })
  api.post('/tokens', { config: { allow: ['admin'] }, schema: { body: token } }, async ({ body }, reply) => {
    return reply.code(201).send({ token: await addToken(database, body.name, body.role) })
  })

  api.delete(
    '/tokens/:name',
    { config: { allow: ['admin'] }, schema: { params: z.object({ name }) } },
    async ({ params }, reply) => {
      await removeToken(database, params.name)
      return reply.code(204).send()
    },
  )
}
