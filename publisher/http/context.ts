import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import type { Caller } from '../accounts/credentials.ts'
import type { PublisherPeer } from '../overlay/peer.ts'
import type { Planner } from '../planning/planner.ts'
import type { Installation } from '../store/installation.ts'
import type { Role } from '../store/tables.ts'

export type Api = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>

/** What routes work with. */
export interface Services {
  installation: Installation
  planner: Planner
  overlay: PublisherPeer
  warn(warning: string): void
}

export const OPERATORS: Role[] = ['admin', 'operator']
export const PEOPLE: Role[] = ['admin', 'operator', 'manager', 'decision-maker']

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
