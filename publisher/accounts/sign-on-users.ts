// Users whom the provider vouches for. They have no password, and never take over a local account.

import { hash, randomBytes } from 'node:crypto'
import { Refusal } from '../../core/refusal.ts'
import type { SignOnSettings } from '../api/index.ts'
import {
  joinOrganizations,
  leaveOrganizations,
  MAX_ORGANIZATIONS_PER_USER,
  organizationNumbers,
} from '../directory/membership.ts'
import { lookUpOrganization } from '../directory/organizations.ts'
import { USER_ROLES, type UserRole } from '../model/roles.ts'
import { type Database, findRow, insertRows, record, updateRows } from '../store/index.ts'
import { endSessions } from './end-sessions.ts'
import { hashPassword } from './passwords.ts'
import type { Vouched } from './sign-on-provider.ts'
import { checkName, insertUser } from './users.ts'

export const CLIENT_PASSWORD_MS = 10 * 60_000
/** So that one session cannot beget another for ever, behind the provider's back. */
const VOUCHED_FOR_MS = 12 * 3_600_000
const PROVIDER = 'single sign-on'

declare module '../store/tables.ts' {
  interface Tables {
    /** `organizations` is JSON: those that groups gave. `pass` is the SHA-256 of a one-time password. */
    sign_on_users: {
      user_name: string
      subject: string
      organizations: string
      seen: number
      pass: string | null
      pass_expires: number | null
    }
  }
}

type User = { name: string; role: UserRole }

/** The highest role among their groups, with the organizations that give it. */
function grantOf({ roles }: SignOnSettings, groups: unknown[]) {
  const held = roles.filter(({ group }) => groups.includes(group))
  const role = USER_ROLES.find((each) => held.some((grant) => grant.role === each))
  const organizations = [
    ...new Set(held.flatMap((grant) => (grant.role === role && grant.organization) || [])),
  ]
  if (organizations.length > MAX_ORGANIZATIONS_PER_USER)
    throw new Refusal(
      `your groups give you more than ${MAX_ORGANIZATIONS_PER_USER} organizations`,
      'forbidden',
    )
  return role && { role, organizations }
}

/** Adds the user at their first sign-on, and brings their role and organizations up to date at each later one. */
export async function admit(
  database: Database,
  settings: SignOnSettings,
  { subject, name, groups }: Vouched,
): Promise<User> {
  const grant = grantOf(settings, groups)
  const known = await findRow(database, 'sign_on_users', { subject })
  if (!grant) {
    if (known) {
      await endSessions(database, known.user_name)
      await updateRows(database, 'sign_on_users', { subject }, { pass: null })
    }
    throw new Refusal(
      `none of your groups has a role here (${groups.length} came in the claim "${settings.groupsClaim}"). Ask an admin.`,
      'forbidden',
    )
  }
  if (known)
    return database.transaction().execute((transaction) => update(transaction, known.user_name, grant))
  if (typeof name !== 'string')
    throw new Refusal(
      `the provider sent no user name in the claim "${settings.nameClaim}". Ask an admin.`,
      'forbidden',
    )
  checkName(name)
  // Not NO_PASSWORD, which would let a manager invite someone else in under this name.
  const unknowable = await hashPassword(randomBytes(32).toString('hex'))
  return database.transaction().execute(async (transaction) => {
    if ((await findRow(transaction, 'users', { name })) ?? (await findRow(transaction, 'tokens', { name })))
      throw new Refusal(
        `the name "${name}" belongs to another account here. Log in with its password, or ask an admin.`,
        'conflict',
      )
    await insertUser(transaction, { name, ...grant }, unknowable, PROVIDER)
    const organizations = JSON.stringify(grant.organizations)
    await insertRows(transaction, 'sign_on_users', [
      { user_name: name, subject, organizations, seen: Date.now() },
    ])
    return { name, role: grant.role }
  })
}

async function update(
  transaction: Database,
  name: string,
  { role, organizations }: { role: UserRole; organizations: string[] },
): Promise<User> {
  const user = await findRow(transaction, 'users', { name, revoked: null })
  const link = await findRow(transaction, 'sign_on_users', { user_name: name })
  if (!user || !link) throw new Refusal(`the user "${name}" has been revoked`, 'forbidden')
  const before: string[] = JSON.parse(link.organizations)
  const isSameRole = user.role === role
  const left = before.filter((id) => !organizations.includes(id))
  const joined = organizations.filter((id) => !isSameRole || !before.includes(id))
  for (const id of left) {
    const organization = await lookUpOrganization(transaction, id)
    if (organization) await leaveOrganizations(transaction, name, organization.number)
  }
  if (joined.length > 0)
    await joinOrganizations(
      transaction,
      name,
      await organizationNumbers(transaction, joined),
      role === 'decision-maker',
    )
  if (!isSameRole || left.length + joined.length > 0) {
    await updateRows(transaction, 'users', { name }, { role })
    await record(transaction, PROVIDER, 'change user', name, { role, organizations })
  }
  await updateRows(
    transaction,
    'sign_on_users',
    { user_name: name },
    { organizations: JSON.stringify(organizations), seen: Date.now() },
  )
  return { name, role }
}

/** A client of any release logs in by a password, so the console gives one that works once. */
export async function newClientPassword(
  database: Database,
  user: string,
): Promise<{ password: string; expires: number }> {
  const link = await findRow(database, 'sign_on_users', { user_name: user })
  if (!link) throw new Refusal('you have a password of your own. Use that for a client.', 'conflict')
  if (link.seen < Date.now() - VOUCHED_FOR_MS)
    throw new Refusal('log out and sign on again first', 'conflict')
  const [password, expires] = [randomBytes(16).toString('hex'), Date.now() + CLIENT_PASSWORD_MS]
  await updateRows(
    database,
    'sign_on_users',
    { user_name: user },
    { pass: hash('sha256', password), pass_expires: expires },
  )
  await record(database, user, 'make client password', user)
  return { password, expires }
}

export async function useClientPassword(
  database: Database,
  name: string,
  password: string,
): Promise<User | undefined> {
  const match = { user_name: name, pass: hash('sha256', password) }
  const link = await findRow(database, 'sign_on_users', match)
  if (!link?.pass_expires || link.pass_expires <= Date.now()) return undefined
  if (!(await updateRows(database, 'sign_on_users', match, { pass: null }))) return undefined
  return findRow(database, 'users', { name, revoked: null })
}

export async function signsOn(database: Database, user: string): Promise<boolean> {
  return (await findRow(database, 'sign_on_users', { user_name: user })) !== undefined
}
