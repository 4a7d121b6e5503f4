import type { IncomingMessage, ServerResponse } from 'node:http'
import type {
  FastifyBaseLogger,
  FastifyContextConfig,
  FastifyInstance,
  FastifyReply,
  FastifyRequest,
  FastifySchema,
  RawServerDefault,
} from 'fastify'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import { z } from 'zod'
import type { Metrics } from '../admin/metrics.ts'
import type { Answer, RouteName } from '../api/index.ts'
import type { Outbox } from '../delivery/outbox.ts'
import type { Poller } from '../feeds/poller.ts'
import type { Caller, Role } from '../model/roles.ts'
import type { Services } from '../release/release.ts'

export type Api = FastifyInstance<
  RawServerDefault,
  IncomingMessage,
  ServerResponse,
  FastifyBaseLogger,
  ZodTypeProvider
>

/** What routes work with. */
export interface ApiServices extends Services {
  outbox: Outbox
  poller: Poller
  metrics: Metrics
}

type PathOf<Method extends string, Route = RouteName> = Route extends `${Method} ${infer Path}` ? Path : never

/** Adds a route. It must be in `ANSWERS`, and its handler must give what stands there. */
type AddRoute<Method extends string> = <Path extends PathOf<Method>, Schema extends FastifySchema>(
  path: Path,
  options: { config: FastifyContextConfig; schema?: Schema; bodyLimit?: number },
  handler: Handler<Schema, Answer<`${Method} ${Path}` & RouteName>>,
) => void

type Handler<Schema extends FastifySchema, Reply> = (
  request: FastifyRequest<object, RawServerDefault, IncomingMessage, Schema, ZodTypeProvider>,
  reply: FastifyReply<{ Reply: Reply }>,
) => Reply | Promise<Reply>

type Methods = { [Method in 'get' | 'post' | 'put' | 'patch' | 'delete']: AddRoute<Uppercase<Method>> }
export type Routes = (api: Omit<Api, keyof Methods> & Methods, services: ApiServices) => void

/** A route's options: who may call it, and what its request must look like. */
export function allow<Schema extends FastifySchema>(roles: Role[] | 'anyone', schema?: Schema) {
  return { config: { allow: roles }, schema }
}

/** A query's page size. */
export function pageSize(usual: number, most: number) {
  return z.coerce.number().int().min(1).max(most).default(usual)
}

export const MAX_UPLOAD_BYTES = 128 * 2 ** 20

/** From here on, in this group of routes, the body is the bytes themselves, whatever their type. */
export function takeRawBodies(api: Parameters<Routes>[0]): void {
  api.removeAllContentTypeParsers()
  api.addContentTypeParser('*', { parseAs: 'buffer' }, (_, body, done) => done(null, body))
}

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Every route must say. `anyone` is for those that are public or carry their own proof. */
    allow?: Role[] | 'anyone'
  }
  interface FastifyRequest {
    caller: Caller
    /** The token that the caller showed, in a header or the console's cookie. */
    secret: string
  }
}
