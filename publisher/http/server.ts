import cookie from '@fastify/cookie'
import Fastify, { type FastifyError } from 'fastify'
import type { ZodType } from 'zod'
import { messageOf, parseOrRefuse, Refusal, type RefusalKind } from '../../core/refusal.ts'
import { identify } from '../accounts/credentials.ts'
import { checkHasSecondFactor } from '../accounts/permissions.ts'
import { checkRouteIsOpen } from '../accounts/token-limits.ts'
import { accountRoutes } from './accounts.ts'
import { BROWSER_HEADERS, secretOf } from './browser.ts'
import { catalogRoutes } from './catalog.ts'
import { answerRoutes, channelRoutes } from './channels.ts'
import { codepageRoutes } from './codepages.ts'
import type { Api, ApiServices, Routes } from './context.ts'
import { deviceRoutes } from './devices.ts'
import { directoryRoutes } from './directory.ts'
import { dispatchRoutes } from './dispatches.ts'
import { drillRoutes } from './drills.ts'
import { eventRoutes } from './events.ts'
import { feedRoutes, publicFeedRoutes } from './feeds.ts'
import { heardRoutes } from './heard.ts'
import { linkRoutes } from './links.ts'
import { followingRoutes, memberRoutes, registrationRoutes } from './membership.ts'
import { networkRoutes } from './network.ts'
import { answerOf, describeApi, statusesOf } from './openapi.ts'
import { consolePages } from './pages.ts'
import { peopleRoutes } from './people.ts'
import { planRoutes } from './plans.ts'
import { groupRoutes, sayRoutes } from './say.ts'
import { alarmRoutes, listUploadRoutes, ownListRoutes } from './schools.ts'
import { settingRoutes } from './settings.ts'
import { signOnRoutes } from './sign-on.ts'

/** Each group has a scope of its own, and so may read its bodies in its own way. */
const ROUTES: Routes[] = [
  accountRoutes,
  signOnRoutes,
  deviceRoutes,
  linkRoutes,
  directoryRoutes,
  eventRoutes,
  sayRoutes,
  groupRoutes,
  drillRoutes,
  planRoutes,
  dispatchRoutes,
  heardRoutes,
  catalogRoutes,
  registrationRoutes,
  memberRoutes,
  followingRoutes,
  alarmRoutes,
  ownListRoutes,
  listUploadRoutes,
  networkRoutes,
  peopleRoutes,
  settingRoutes,
  channelRoutes,
  answerRoutes,
  codepageRoutes,
  feedRoutes,
  publicFeedRoutes,
]

const MAX_BODY_BYTES = 1024 * 1024
/** An id may have 200 characters. */
const MAX_PARAMETER_LENGTH = 2400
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

export interface Transport {
  https?: { cert: Buffer; key: Buffer }
  /** The proxies whose word is taken for a caller's address and protocol. */
  trustProxy?: string[]
}

/** The HTTP API and the console's pages. A fault is answered as `{"error": "one line"}`. */
export function createApi(services: ApiServices, more: Routes[] = [], transport: Transport = {}): Api {
  const server: Api = Fastify({
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: REQUEST_TIMEOUT_MS,
    forceCloseConnections: true,
    routerOptions: { maxParamLength: MAX_PARAMETER_LENGTH },
    ...(transport as Omit<Transport, 'https'>),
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
  server.register(cookie)
  describeApi(server)
  // Before the body is read, so that a stranger cannot make the publisher take in a large one.
  server.addHook('onRequest', async (request, reply) => {
    const [status] = statusesOf(answerOf(request.method, request.routeOptions.url))
    if (status !== 200) reply.code(status)
    reply.headers(BROWSER_HEADERS)
    const { allow = [] } = request.routeOptions.config
    if (allow === 'anyone' || request.is404) return
    request.secret = secretOf(request)
    request.caller = await identify(services.installation.database, request.secret)
    const { role } = request.caller
    if (!allow.includes(role))
      throw new Refusal(`the role ${role} may not do this. It takes: ${allow.join(', ')}`, 'forbidden')
    checkHasSecondFactor(request.caller, request.routeOptions.url)
    checkRouteIsOpen(request.caller, request.method, request.routeOptions.url)
  })
  for (const routes of [...ROUTES, ...more])
    server.register(async (api) => routes(api.withTypeProvider(), services), { prefix: '/api/v1' })
  server.register(async (pages) => consolePages(pages.withTypeProvider(), services))
  return server
}
