import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { startSession } from '../accounts/credentials.ts'
import { beginSignOn, finishSignOn } from '../accounts/sign-on-provider.ts'
import { endSignOn, loadProvider, readSignOn, saveSignOn } from '../accounts/sign-on-settings.ts'
import { admit, newClientPassword } from '../accounts/sign-on-users.ts'
import { signOnInput } from '../api/sign-on.ts'
import { ADMINS, PEOPLE } from '../model/roles.ts'
import { grouped } from '../store/index.ts'
import { COOKIE_SCOPE, handOverSession, isSecure } from './browser.ts'
import { allow, type Routes } from './context.ts'

const PROOF_COOKIE = 'tocsin_sign_on'
const PROOF_S = 600

/** The console's own address: before the visit to the provider, and with its answer after. */
const body = z.object({ address: z.url({ protocol: /^https?$/ }).max(8000) })

export const signOnRoutes: Routes = (api, { installation: { database } }) => {
  api.get('/sign-on', allow(ADMINS), async () => ({ settings: await readSignOn(database) }))

  api.put('/sign-on', allow(ADMINS, { body: signOnInput }), ({ body, caller }) =>
    saveSignOn(database, body, caller.name),
  )

  api.delete('/sign-on', allow(ADMINS), ({ caller }) => endSignOn(database, caller.name))

  api.get('/sign-on/offer', allow('anyone'), async () => ({ label: (await readSignOn(database))?.label }))

  api.post('/sign-on/start', allow('anyone', { body }), async (request, reply) => {
    const { url, proof } = await beginSignOn(await loadProvider(database), request.body.address)
    reply.setCookie(PROOF_COOKIE, proof, { ...COOKIE_SCOPE, secure: isSecure(request), maxAge: PROOF_S })
    return { url }
  })

  api.post('/sign-on/finish', allow('anyone', { body }), async (request, reply) => {
    const provider = await loadProvider(database)
    const vouched = await finishSignOn(provider, request.body.address, request.cookies[PROOF_COOKIE])
    const user = await admit(database, provider, vouched)
    reply.clearCookie(PROOF_COOKIE, COOKIE_SCOPE)
    return handOverSession(request, reply, await grouped(database, (inner) => startSession(inner, user)))
  })

  api.post('/client-passwords', allow(PEOPLE), ({ caller }) => {
    if (caller.kind !== 'user') throw new Refusal('a token has no client', 'conflict')
    return newClientPassword(database, caller.name)
  })
}
