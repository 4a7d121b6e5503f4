import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import {
  addToken,
  checkLogin,
  checkPassword,
  closeSession,
  listTokens,
  removeToken,
  setPassword,
  startSession,
  tokenTerms,
} from '../accounts/credentials.ts'
import { listDevices } from '../accounts/devices.ts'
import { rememberBrowser } from '../accounts/known-browsers.ts'
import { liftLockOut, listLockOuts } from '../accounts/lock-outs.ts'
import { LoginLimit } from '../accounts/login-limit.ts'
import { MAX_PASSWORD_LENGTH } from '../accounts/passwords.ts'
import { checkOwnsDevice } from '../accounts/permissions.ts'
import { revokeDevice, revokeUser } from '../accounts/revocation.ts'
import {
  beginSecondFactor,
  confirmSecondFactor,
  recoveryCodesLeft,
  resetSecondFactor,
} from '../accounts/second-factor.ts'
import { CLIENT_PASSWORD_MS, signsOn, useClientPassword } from '../accounts/sign-on-users.ts'
import { addUser, listUsers, newUser } from '../accounts/users.ts'
import { organizationsOf } from '../directory/membership.ts'
import { ADMINS, type Caller, isOperator, PEOPLE, TOKEN_ROLES } from '../model/roles.ts'
import { grouped } from '../store/index.ts'
import { COOKIE_SCOPE, handOverSession, markBrowser, originOfLogin, SESSION_COOKIE } from './browser.ts'
import { allow, type Routes } from './context.ts'

const name = z.string().max(100)
const password = z.string().max(MAX_PASSWORD_LENGTH)
const code = z.string().max(100)
const params = z.object({ name })

function userOf({ kind, name }: Caller): string {
  if (kind !== 'user') throw new Refusal('a token has no second factor', 'conflict')
  return name
}

export const accountRoutes: Routes = (api, { installation: { database, name: network } }) => {
  const logins = new LoginLimit(database)

  const login = z.object({ user: name, password, code: code.optional() })
  api.post('/sessions', allow('anyone', { body: login }), async (request, reply) => {
    const { user, password, code } = request.body
    const enrolling = await useClientPassword(database, user, password)
    if (enrolling)
      return handOverSession(
        request,
        reply,
        await grouped(database, (inner) => startSession(inner, enrolling, CLIENT_PASSWORD_MS)),
      )
    const proven = await logins.attempt(user, originOfLogin(request), () =>
      checkLogin(database, user, password, code),
    )
    const answer = handOverSession(
      request,
      reply,
      await grouped(database, (inner) => startSession(inner, proven)),
    )
    const mark = markBrowser(request, reply)
    if (mark) await grouped(database, (inner) => rememberBrowser(inner, user, mark))
    return answer
  })

  api.get('/session', allow([...PEOPLE, ...TOKEN_ROLES]), async ({ caller }) => {
    const organizations = caller.kind === 'user' ? await organizationsOf(database, caller.name) : []
    const isVouched = caller.kind === 'user' && (await signsOn(database, caller.name))
    return {
      ...caller,
      signsOn: isVouched || undefined,
      organizations: organizations.map(({ id, name }) => ({ id, name })),
    }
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
    const { params, body, caller, secret: keptSecret } = request
    if (caller.kind === 'user' && caller.name === params.name)
      await logins.attempt(caller.name, originOfLogin(request), () =>
        checkPassword(database, caller.name, body.current),
      )
    else if (caller.role !== 'admin') throw new Refusal('you may only change your own password', 'forbidden')
    await setPassword(database, { name: params.name, password: body.password, keptSecret }, caller.name)
  })

  api.get('/second-factor', allow(PEOPLE), async ({ caller }) => ({
    recoveryCodesLeft: await recoveryCodesLeft(database, userOf(caller)),
  }))

  // A session alone, at an unattended desk, must not be enough to put another phone in.
  api.post(
    '/second-factor',
    allow(PEOPLE, { body: z.object({ password, code: code.default('') }) }),
    async (request) => {
      const [user, { password, code }] = [userOf(request.caller), request.body]
      await logins.attempt(user, originOfLogin(request), () => checkLogin(database, user, password, code))
      return beginSecondFactor(database, user, network)
    },
  )

  api.put(
    '/second-factor',
    allow(PEOPLE, { body: z.object({ code }) }),
    async ({ body, caller, secret }) => ({
      recoveryCodes: await confirmSecondFactor(database, userOf(caller), body.code, secret),
    }),
  )

  api.delete('/users/:name/second-factor', allow(ADMINS, { params }), async ({ params, caller }) => {
    if (params.name === caller.name)
      throw new Refusal(
        'another admin must reset yours, or "tocsin user reset-second-factor" on the server',
        'forbidden',
      )
    await resetSecondFactor(database, params.name, caller.name)
  })

  api.get('/lock-outs', allow(ADMINS), async () => ({ lockOuts: await listLockOuts(database) }))

  api.delete('/lock-outs/:name', allow(ADMINS, { params }), ({ params, caller }) =>
    liftLockOut(database, params.name, caller.name),
  )

  // Strict, since a misspelt limit would otherwise give a token with none.
  const token = tokenTerms.extend({ name, role: z.enum(TOKEN_ROLES) })
  api.post('/tokens', allow(ADMINS, { body: token }), async ({ body: { name, role, ...terms }, caller }) => ({
    token: await addToken(database, name, role, caller.name, terms),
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
