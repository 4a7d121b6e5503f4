import { Refusal } from '../../core/refusal.ts'
import type { Subscription } from '../../core/wire/certificates.ts'
import { COMMAND_LINE, record } from '../audit/audit.ts'
import { findPerson, personFromRow, savePeople } from '../people/people.ts'
import { ANY_HAZARD } from '../people/person.ts'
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
      `"${name}" cannot be a name. Use up to 100 letters, digits and . _ - + @, with no spaces.`,
    )
  }
}

export async function addUser(
  database: Database,
  { name, role, password, organizations }: NewUser,
  by = COMMAND_LINE,
): Promise<void> {
  checkName(name)
  if (organizations.length === 0 && (role === 'manager' || role === 'decision-maker')) {
    throw new Refusal(`a ${role} needs an organization. Give its id with --org.`)
  }
  if (organizations.length > MAX_ORGANIZATIONS_PER_USER) {
    throw new Refusal(`a user may have ${MAX_ORGANIZATIONS_PER_USER} organizations at most`)
  }
  const hash = await hashPassword(password)
  await database.transaction().execute(async (transaction) => {
    const found = await transaction
      .selectFrom('organizations')
      .select(['id', 'number'])
      .where('id', 'in', ['', ...organizations])
      .execute()
    const unknown = organizations.find((id) => !found.some((row) => row.id === id))
    if (unknown !== undefined)
      throw new Refusal(`there is no organization "${unknown}". Import it first.`, 'missing')
    const added = await transaction
      .insertInto('users')
      .values({ name, role, password: hash, created: Date.now() })
      .onConflict((conflict) => conflict.doNothing())
      .returning('name')
      .executeTakeFirst()
    if (!added) throw new Refusal(`there is already a user "${name}"`, 'conflict')
    for (const { number } of found) {
      await transaction
        .insertInto('user_organizations')
        .values({ user_name: name, organization: number })
        .execute()
    }
    await savePeople(transaction, [{ id: name }])
    if (role === 'decision-maker')
      await addDuties(
        transaction,
        name,
        found.map(({ number }) => number),
      )
    await record(transaction, by, 'add user', name, { role, organizations })
  })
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

/** Whose warnings a user's client shows: their organizations, those where they have a duty, and their own. */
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
