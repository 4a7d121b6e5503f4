import { hash, randomBytes } from 'node:crypto'
import { z } from 'zod'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import type { Session, TokenListing } from '../api/index.ts'
import { type Caller, COMMAND_LINE, type Limits, limits, type Role, type TokenRole } from '../model/roles.ts'
import {
  type Database,
  deleteRows,
  findRow,
  grouped,
  insertNew,
  insertRows,
  record,
  updateRows,
} from '../store/index.ts'
import { endSessions } from './end-sessions.ts'
import { forgetGuesses } from './lock-outs.ts'
import { hashPassword, verifyPassword } from './passwords.ts'
import { revokeDevices } from './revocation.ts'
import { checkCode, lacksRequiredFactor, splitCode } from './second-factor.ts'
import { checkLimitsExist } from './token-limits.ts'
import { checkName } from './users.ts'

/** One shift. */
const SESSION_MS = 12 * 3_600_000
const MAX_SESSIONS_PER_USER = 20
const MAX_TOKEN_DAYS = 3650

declare module '../store/tables.ts' {
  interface Tables {
    /** Secrets are stored as their SHA-256. `limits` is JSON. */
    sessions: { hash: string; user_name: string; expires: number }
    tokens: {
      hash: string
      name: string
      role: TokenRole
      created: number
      expires: number | null
      limits: string | null
    }
  }
}

export function newSecret(): string {
  return `tocsin_${randomBytes(32).toString('base64url')}`
}

export const tokenTerms = limits.extend({ days: z.number().positive().max(MAX_TOKEN_DAYS).optional() })

/** Returns the token, which is not stored and cannot be shown again. */
export async function addToken(
  database: Database,
  name: string,
  role: TokenRole,
  by = COMMAND_LINE,
  terms: z.input<typeof tokenTerms> = {},
): Promise<string> {
  checkName(name)
  const { days, ...given } = parseOrRefuse(tokenTerms, terms, `token ${name}`)
  const isLimited = Boolean(given.hazards ?? given.areas)
  if (isLimited && role === 'relay')
    throw new Refusal('a relay sends no warning of its own, so its token takes no hazards or areas')
  if (isLimited) await checkLimitsExist(database, given)
  const [secret, created] = [newSecret(), Date.now()]
  const expires = days === undefined ? null : created + Math.round(days * DAY_MS)
  const row = {
    hash: hash('sha256', secret),
    name,
    role,
    created,
    expires,
    limits: isLimited ? JSON.stringify(given) : null,
  }
  if (!(await insertNew(database, 'tokens', [row])))
    throw new Refusal(`there is already a token "${name}"`, 'conflict')
  await record(database, by, 'add token', name, { role, days, ...given })
  return secret
}

function limitsOf({ limits }: { limits: string | null }): Limits | undefined {
  return limits === null ? undefined : JSON.parse(limits)
}

export async function listTokens(database: Database): Promise<TokenListing[]> {
  const rows = await database.selectFrom('tokens').selectAll().orderBy('name').execute()
  return rows.map((row) => {
    const { name, role, created, expires } = row
    return { name, role, created, expires: expires ?? undefined, ...limitsOf(row) }
  })
}

/** The relays that joined with it are revoked too. */
export async function removeToken(database: Database, name: string, by = COMMAND_LINE): Promise<void> {
  await database.transaction().execute(async (transaction) => {
    if (!(await deleteRows(transaction, 'tokens', { name })))
      throw new Refusal(`there is no token "${name}"`, 'missing')
    await revokeDevices(transaction, 'token_name', name)
    await record(transaction, by, 'remove token', name)
  })
}

export async function checkPassword(
  database: Database,
  name: string,
  password: string,
): Promise<{ name: string; role: Role }> {
  const user = await findRow(database, 'users', { name, revoked: null })
  const known = user ?? (await findRow(database, 'registrations', { user_name: name }))
  if (!(await verifyPassword(password, known?.password)) || !known)
    throw new Refusal('the user name or the password is wrong', 'unauthenticated')
  if (!user) throw new Refusal('your registration is still waiting for approval', 'unauthenticated')
  return user
}

/** With the second factor, if the user has one. With no `code` at all, one may follow the password. */
export async function checkLogin(database: Database, name: string, password: string, code?: string) {
  const given = code === undefined ? await splitCode(database, name, password) : { password, code }
  const user = await checkPassword(database, name, given.password)
  await checkCode(database, name, given.code)
  return user
}

export async function openSession(database: Database, name: string, password: string): Promise<Session> {
  const user = await checkLogin(database, name, password)
  return grouped(database, (inner) => startSession(inner, user))
}

/** Lifts the user's lock-outs, and ends their sessions, all but that of `keptSecret`. Their devices go on getting warnings. */
export async function setPassword(
  database: Database,
  { name, password, keptSecret = '' }: { name: string; password: string; keptSecret?: string },
  by = COMMAND_LINE,
): Promise<void> {
  if (await findRow(database, 'sign_on_users', { user_name: name }))
    throw new Refusal(`"${name}" logs in by single sign-on, and has no password here`, 'conflict')
  const hashed = await hashPassword(password)
  await database.transaction().execute(async (transaction) => {
    if (!(await updateRows(transaction, 'users', { name, revoked: null }, { password: hashed })))
      throw new Refusal(`there is no user "${name}"`, 'missing')
    await endSessions(transaction, name, keptSecret)
    await deleteRows(transaction, 'invitations', { user_name: name })
    await forgetGuesses(transaction, name)
    await record(transaction, by, 'set password', name)
  })
}

/** For a user who has proved who they are. */
export async function startSession(
  database: Database,
  { name, role }: { name: string; role: Role },
  lifetimeMs = SESSION_MS,
): Promise<Session> {
  const token = newSecret()
  const expires = Date.now() + lifetimeMs
  await insertRows(database, 'sessions', [{ hash: hash('sha256', token), user_name: name, expires }])
  const newest = database
    .selectFrom('sessions')
    .select('hash')
    .where('user_name', '=', name)
    .orderBy('expires', 'desc')
  await database
    .deleteFrom('sessions')
    .where('user_name', '=', name)
    .where('hash', 'not in', newest.limit(MAX_SESSIONS_PER_USER))
    .execute()
  await record(database, name, 'log in', name)
  return { token, role, expires }
}

export async function closeSession(database: Database, secret: string): Promise<void> {
  await grouped(database, (inner) => deleteRows(inner, 'sessions', { hash: hash('sha256', secret) }))
}

export async function forgetExpiredSessions(database: Database): Promise<void> {
  await database.deleteFrom('sessions').where('expires', '<', Date.now()).execute()
}

export async function identify(database: Database, secret: string): Promise<Caller> {
  const digest = hash('sha256', secret)
  const token = await findRow(database, 'tokens', { hash: digest })
  if (token?.expires && token.expires <= Date.now())
    throw new Refusal(
      `the token "${token.name}" expired at ${new Date(token.expires).toISOString()}. Have an admin make a new one.`,
      'unauthenticated',
    )
  if (token) return { kind: 'token', name: token.name, role: token.role, limits: limitsOf(token) }
  const user = await database
    .selectFrom('sessions')
    .innerJoin('users', 'name', 'user_name')
    .select(['name', 'role'])
    .where('hash', '=', digest)
    .where('expires', '>', Date.now())
    .executeTakeFirst()
  if (user)
    return {
      kind: 'user',
      ...user,
      needsSecondFactor: (await lacksRequiredFactor(database, user.name, user.role)) || undefined,
    }
  throw new Refusal('the token is missing, wrong or expired', 'unauthenticated')
}
