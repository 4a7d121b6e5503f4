import type { ZodType } from 'zod'

export type RefusalKind =
  'invalid' | 'unauthenticated' | 'forbidden' | 'missing' | 'conflict' | 'throttled' | 'busy'

/** Input that Tocsin will not act on. The message is for the user: place, cause and way out, on one line. */
export class Refusal extends Error {
  readonly kind: RefusalKind

  constructor(message: string, kind: RefusalKind = 'invalid') {
    super(message)
    this.kind = kind
  }
}

/** Checks a value against a schema, and refuses it by naming the first field at fault. */
export function parseOrRefuse<T>(schema: ZodType<T>, value: unknown, place: string): T {
  const result = schema.safeParse(value, {
    error: (issue) => (issue.code === 'invalid_type' && issue.input === undefined ? 'is missing' : undefined),
  })
  if (result.success) return result.data
  const issue = result.error.issues[0]
  const field = issue?.path.length ? `"${issue.path.join('.')}": ` : ''
  throw new Refusal(`${place}: ${field}${issue?.message}`)
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
