import { Refusal } from '../../core/refusal.ts'
import type { Subscription } from '../../core/wire/certificates.ts'
import { findPerson, personFromRow, savePeople } from '../directory/people.ts'
import { ANY_HAZARD } from '../directory/person.ts'
import { COMMAND_LINE, record } from '../store/audit.ts'
import type { Database } from '../store/database.ts'
import type { UserRole } from '../store/tables.ts'
import { hashPassword } from './passwords.ts'

export const MAX_ORGANIZATIONS_PER_USER = 2000

export interface NewUser {
  name: string
  role: UserRole
  password: string
  /** Organization ids. */
  organizations: string[]
}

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
  const found = await database
    .selectFrom('organizations')
    .select(['id', 'number'])
    .where('id', 'in', ['', ...organizations])
    .execute()
  const unknown = organizations.find((id) => !found.some((row) => row.id === id))
  if (unknown !== undefined)
    throw new Refusal(`there is no organization "${unknown}". Import it first.`, 'missing')
  const added = await database
    .insertInto('users')
    .values({ name, role, password: passwordHash, created: Date.now() })
    .onConflict((conflict) => conflict.doNothing())
    .returning('name')
    .executeTakeFirst()
  if (!added) throw new Refusal(`there is already a user "${name}"`, 'conflict')
  const numbers = found.map(({ number }) => number)
  for (const organization of numbers) {
    await database.insertInto('user_organizations').values({ user_name: name, organization }).execute()
  }
  await savePeople(database, [{ id: name }])
  if (role === 'decision-maker') await addDuties(database, name, numbers)
  await record(database, by, 'add user', name, { role, organizations })
}

/** A user is the person of the same name, and counts as the sender of a token's plans, so outsiders may take neither name. */
export async function checkNameIsFree(database: Database, name: string): Promise<void> {
  checkName(name)
  const taken =
    (await database.selectFrom('users').select('name').where('name', '=', name).executeTakeFirst()) ??
    (await database.selectFrom('tokens').select('name').where('name', '=', name).executeTakeFirst()) ??
    (await database.selectFrom('people').select('id').where('id', '=', name).executeTakeFirst())
  if (taken) throw new Refusal(`the user name "${name}" is taken. Choose another.`, 'conflict')
}

async function addDuties(database: Database, id: string, organizations: number[]): Promise<void> {
  const { number: person } = await findPerson(database, id)
  await database
    .insertInto('duties')
    .values(organizations.map((organization) => ({ organization, hazard: ANY_HAZARD, person, rank: 0 })))
    .onConflict((conflict) => conflict.doNothing())
    .execute()
}

export function organizationsOf(database: Database, user: string): Promise<Subscription['organizations']> {
  return database
    .selectFrom('user_organizations')
    .innerJoin('organizations', 'number', 'organization')
    .select(['number', 'id', 'name'])
    .where('user_name', '=', user)
    .orderBy('number')
    .execute()
}

/** Whom a user answers for: their organizations, those where they have a duty, and their own. */
export async function subscriptionOf(
  database: Database,
  user: string,
): Promise<Subscription['organizations']> {
  const own = await database.selectFrom('people').selectAll().where('id', '=', user).executeTakeFirst()
  const duties = await database
    .selectFrom('duties')
    .innerJoin('organizations', 'number', 'organization')
    .select(['number', 'id', 'name'])
    .where('person', '=', own?.number ?? 0)
    .execute()
  const all = [...(await organizationsOf(database, user)), ...duties]
  const unique = [...new Map(all.map((each) => [each.number, each])).values()].slice(
    0,
    MAX_ORGANIZATIONS_PER_USER,
  )
  return own ? [...unique, { number: own.number, id: own.id, name: personFromRow(own).name }] : unique
}
