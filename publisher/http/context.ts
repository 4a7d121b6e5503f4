import type {
  FastifyBaseLogger,
  FastifyInstance,
  FastifySchema,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import { z } from 'zod'
import type { Metrics } from '../admin/metrics.ts'
import type { Outbox } from '../delivery/outbox.ts'
import type { Poller } from '../feeds/poller.ts'
import type { Caller, Role } from '../model/roles.ts'
import type { Services } from '../release/release.ts'

export type Api = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>

/** What routes work with. */
export interface ApiServices extends Services {
  outbox: Outbox
  poller: Poller
  metrics: Metrics
}

export type Routes = (api: Api, services: ApiServices) => void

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
export function takeRawBodies(api: Api): void {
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
