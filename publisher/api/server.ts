import Fastify, { type FastifyError } from 'fastify'
import type { ZodType } from 'zod'
import { messageOf, parseOrRefuse, Refusal, type RefusalKind } from '../../core/refusal.ts'
import { identify } from '../accounts/credentials.ts'
import { accountRoutes } from './accounts.ts'
import type { Api, Services } from './context.ts'
import { deviceRoutes } from './devices.ts'
import { directoryRoutes } from './directory.ts'
import { dispatchRoutes } from './dispatches.ts'
import { eventRoutes } from './events.ts'
import { kitRoutes } from './kit.ts'
import { peopleRoutes } from './people.ts'
import { planRoutes } from './plans.ts'
import { situationRoutes } from './situation.ts'

const ROUTES = [
  accountRoutes,
  deviceRoutes,
  directoryRoutes,
  eventRoutes,
  planRoutes,
  dispatchRoutes,
  kitRoutes,
  peopleRoutes,
  situationRoutes,
]

const MAX_BODY_BYTES = 1024 * 1024
const REQUEST_TIMEOUT_MS = 300_000

const STATUS_CODES: Record<RefusalKind, number> = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  missing: 404,
  conflict: 409,
  throttled: 429,
  busy: 503,
}

/** The HTTP API. A fault is answered as `{"error": "one line"}`. */
export function createApi(services: Services, more: ((api: Api) => void)[]): Api {
  const server: Api = Fastify({
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: REQUEST_TIMEOUT_MS,
    forceCloseConnections: true,
  }).withTypeProvider()
  server.setValidatorCompiler<ZodType>(({ schema, httpPart = 'request' }) => (data) => {
    try {
      return { value: parseOrRefuse(schema, data, httpPart) }
    } catch (error) {
      return { error: error as Refusal }
    }
  })
  server.setErrorHandler<FastifyError>((error, _, reply) => {
    const status = error instanceof Refusal ? STATUS_CODES[error.kind] : (error.statusCode ?? 500)
    if (status === 500) services.warn(`A request failed: ${messageOf(error)}`)
    return reply
      .code(status)
      .send({ error: status === 500 ? 'the publisher failed. Its log says why.' : error.message })
  })
  server.setNotFoundHandler(() => {
    throw new Refusal("there is no such route. Tocsin's API is under /api/v1.", 'missing')
  })
  // Before the body is read, so that a stranger cannot make the publisher take in a large one.
  server.addHook('onRequest', async (request, reply) => {
    reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' })
    const { allow = [] } = request.routeOptions.config
    if (allow === 'anyone' || request.is404) return
    request.secret = /^Bearer (\S+)$/i.exec(request.headers.authorization ?? '')?.[1] ?? ''
    request.caller = await identify(services.installation.database, request.secret)
    const { role } = request.caller
    if (!allow.includes(role))
      throw new Refusal(`the role ${role} may not do this. It takes: ${allow.join(', ')}`, 'forbidden')
  })
  for (const routes of [...ROUTES, ...more])
    server.register(async (api) => routes(api.withTypeProvider(), services), { prefix: '/api/v1' })
  return server
}
