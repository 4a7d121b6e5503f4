import { z } from 'zod'
import { text } from './fields.ts'

export const USER_ROLES = ['admin', 'operator', 'manager', 'decision-maker'] as const
export const TOKEN_ROLES = ['source', 'operator', 'relay'] as const

export type UserRole = (typeof USER_ROLES)[number]
export type TokenRole = (typeof TOKEN_ROLES)[number]
export type Role = UserRole | TokenRole

export const ADMINS: Role[] = ['admin']
export const OPERATORS: Role[] = ['admin', 'operator']
export const OPERATORS_AND_MANAGERS: Role[] = [...OPERATORS, 'manager']
export const OPERATORS_AND_SOURCES: Role[] = [...OPERATORS, 'source']
export const PEOPLE: Role[] = ['admin', 'operator', 'manager', 'decision-maker']

const MAX_LIMITS = 50
const limit = z.string().trim().min(1).max(200).array().min(1).max(MAX_LIMITS).optional()

/** What a token may warn of, and where. What is left out is not limited. */
export const limits = z.strictObject({ hazards: limit, areas: limit })
export type Limits = z.infer<typeof limits>

/** Who is asking: a user with a session, or a program with a token. */
export const caller = z.object({
  kind: z.enum(['user', 'token']),
  name: text,
  role: z.enum([...USER_ROLES, ...TOKEN_ROLES]),
  limits: limits.optional(),
  /** Set while the network requires one that this user has not set up. They can do nothing else. */
  needsSecondFactor: z.literal(true).optional(),
})
export type Caller = z.infer<typeof caller>

/** The actor of whatever is done with the data folder in hand, where nobody logs in. */
export const COMMAND_LINE = 'the command line'

export function isOperator({ role }: Caller): boolean {
  return OPERATORS.includes(role)
}
