import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import type { UserListing } from '../api/index.ts'
import {
  joinOrganizations,
  MAX_ORGANIZATIONS_PER_USER,
  organizationNumbers,
  organizationsByUser,
} from '../directory/membership.ts'
import { lookUpPerson } from '../directory/people.ts'
import { COMMAND_LINE, USER_ROLES, type UserRole } from '../model/roles.ts'
import { type Database, findRow, insertNew, record } from '../store/index.ts'
import { hashPassword, MAX_PASSWORD_LENGTH } from './passwords.ts'
import { usersWithSecondFactor } from './second-factor.ts'

declare module '../store/tables.ts' {
  interface Tables {
    users: { name: string; role: UserRole; password: string; created: number; revoked: number | null }
  }
}

export const newUser = z.object({
  name: z.string().max(100),
  password: z.string().max(MAX_PASSWORD_LENGTH),
  role: z.enum(USER_ROLES),
  /** Organization ids. */
  organizations: z.array(z.string()).default([]),
})
export type NewUser = z.infer<typeof newUser>

export function checkName(name: string): void {
  if (!/^[\p{L}\p{N}][\p{L}\p{M}\p{N}_.@+-]{0,99}$/u.test(name)) {
    throw new Refusal(
      `"${name}" cannot be a user name. Use up to 100 letters, digits and . _ - + @, with no spaces.`,
    )
  }
}

/** In place of a hash, for a user who has not chosen a password yet. Nothing matches it. */
export const NO_PASSWORD = ''

export async function addUser(database: Database, user: NewUser, by = COMMAND_LINE): Promise<void> {
  checkName(user.name)
  const hash = await hashPassword(user.password)
  await database.transaction().execute((transaction) => insertUser(transaction, user, hash, by))
}

/** Call it inside a transaction. */
export async function insertUser(
  database: Database,
  { name, role, organizations }: Omit<NewUser, 'password'>,
  passwordHash: string,
  by: string,
): Promise<void> {
  if (organizations.length === 0 && (role === 'manager' || role === 'decision-maker')) {
    throw new Refusal(`a ${role} needs an organization. Give its id with --org.`)
  }
  if (organizations.length > MAX_ORGANIZATIONS_PER_USER) {
    throw new Refusal(`a user may have ${MAX_ORGANIZATIONS_PER_USER} organizations at most`)
  }
  const numbers = await organizationNumbers(database, organizations)
  if (!(await insertNew(database, 'users', [{ name, role, password: passwordHash, created: Date.now() }])))
    throw new Refusal(`there is already a user "${name}"`, 'conflict')
  await joinOrganizations(database, name, numbers, role === 'decision-maker')
  await record(database, by, 'add user', name, { role, organizations })
}

/** A user is the person of the same name, and counts as the sender of a token's plans, so outsiders may take neither name. */
export async function checkNameIsFree(database: Database, name: string): Promise<void> {
  checkName(name)
  const taken =
    (await findRow(database, 'users', { name })) ??
    (await findRow(database, 'tokens', { name })) ??
    (await lookUpPerson(database, name))
  if (taken) throw new Refusal(`the user name "${name}" is taken. Choose another.`, 'conflict')
}

export const MAX_LISTED = 50_000

export async function listUsers(database: Database): Promise<UserListing[]> {
  const byUser = await organizationsByUser(database)
  const links = await database.selectFrom('sign_on_users').select('user_name').execute()
  const signedOn = new Set(links.map(({ user_name }) => user_name))
  const guarded = await usersWithSecondFactor(database)
  const users = database.selectFrom('users').select(['name', 'role', 'created']).where('revoked', 'is', null)
  return (await users.orderBy('name').limit(MAX_LISTED).execute()).map((user) => ({
    ...user,
    signsOn: signedOn.has(user.name),
    secondFactor: guarded.has(user.name),
    organizations: byUser.get(user.name)?.map(({ name }) => name) ?? [],
  }))
}

/** Gives them the password of the user `like`, since hashing it anew for each would be slow. For a demo. */
export async function addUsersLike(
  transaction: Database,
  like: string,
  users: Omit<NewUser, 'password'>[],
): Promise<void> {
  const model = transaction.selectFrom('users').select('password').where('name', '=', like)
  const { password } = await model.executeTakeFirstOrThrow()
  for (const user of users) await insertUser(transaction, user, password, COMMAND_LINE)
}
