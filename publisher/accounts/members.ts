import { hash } from 'node:crypto'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import { organizationNumber } from '../directory/organization-plan.ts'
import { personFromRow, savePeople } from '../directory/people.ts'
import type { Person } from '../directory/person.ts'
import { record } from '../store/audit.ts'
import { advance, type Database } from '../store/database.ts'
import type { UserRole } from '../store/tables.ts'
import { newSecret, type Session, startSession } from './credentials.ts'
import { hashPassword } from './passwords.ts'
import { checkNameIsFree, insertUser, NO_PASSWORD } from './users.ts'

const INVITATION_MS = 14 * DAY_MS
const MAX_MEMBERS = 500

declare module '../store/tables.ts' {
  interface Tables {
    /** The code is stored as its SHA-256. */
    invitations: { user_name: string; hash: string; organization: number; expires: number }
  }
}

export interface Member extends Pick<Person, 'id' | 'name' | 'contacts'> {
  /** Null for someone who has a duty and no login. */
  role: UserRole | null
  invited: boolean
  devices: number
  /** The kinds among their contacts for which no channel is set up. */
  unserved: string[]
}

/** Those who have a duty at an organization, or log in for it. */
export async function listMembers(database: Database, id: string): Promise<Member[]> {
  const organization = await organizationNumber(database, id)
  const onDuty = database.selectFrom('duties').select('person').where('organization', '=', organization)
  const users = database
    .selectFrom('user_organizations')
    .select('user_name')
    .where('organization', '=', organization)
  const rows = await database
    .selectFrom('people')
    .leftJoin('users', 'users.name', 'people.id')
    .leftJoin('invitations', 'invitations.user_name', 'people.id')
    .select(['number', 'id', 'profile', 'role', 'expires'])
    .select(({ selectFrom }) =>
      selectFrom('devices')
        .select(({ fn }) => fn.countAll().as('count'))
        .whereRef('devices.user_name', '=', 'people.id')
        .where('devices.revoked', 'is', null)
        .as('devices'),
    )
    .where((row) => row.or([row('number', 'in', onDuty), row('id', 'in', users)]))
    .orderBy('number')
    .execute()
  const served = (await database.selectFrom('channels').select('kind').execute()).map(({ kind }) => kind)
  return rows.map((row) => {
    const { name, contacts } = personFromRow(row)
    return {
      id: row.id,
      name,
      contacts,
      role: row.role,
      invited: row.expires !== null,
      devices: Number(row.devices),
      unserved: [...new Set(contacts.map(({ channel }) => channel))].filter((kind) => !served.includes(kind)),
    }
  })
}

/** Adds a decision maker who has yet to choose a password. Inviting them again replaces the code. */
export function invite(
  database: Database,
  id: string,
  { user, name }: { user: string; name?: string },
  by: string,
): Promise<{ code: string; expires: number }> {
  return database.transaction().execute(async (transaction) => {
    const organization = await organizationNumber(transaction, id)
    const earlier = await transaction
      .deleteFrom('invitations')
      .where('user_name', '=', user)
      .where('organization', '=', organization)
      .returning('user_name')
      .executeTakeFirst()
    if (!earlier) {
      await checkNameIsFree(transaction, user)
      if ((await listMembers(transaction, id)).length >= MAX_MEMBERS)
        throw new Refusal(`an organization may have ${MAX_MEMBERS} people at most`, 'conflict')
      await insertUser(
        transaction,
        { name: user, role: 'decision-maker', organizations: [id] },
        NO_PASSWORD,
        by,
      )
      await savePeople(transaction, [{ id: user, name }])
    }
    const [code, expires] = [newSecret(), Date.now() + INVITATION_MS]
    const row = { user_name: user, hash: hash('sha256', code), organization, expires }
    await transaction.insertInto('invitations').values(row).execute()
    await record(transaction, by, 'invite', user, { organization: id })
    return { code, expires }
  })
}

export async function findInvitation(
  database: Database,
  code: string,
): Promise<{ user: string; organization: string }> {
  const found = await database
    .selectFrom('invitations')
    .innerJoin('users', 'users.name', 'user_name')
    .innerJoin('organizations', 'number', 'organization')
    .select(['user_name as user', 'organizations.name as organization'])
    .where('hash', '=', hash('sha256', code))
    .where('expires', '>', Date.now())
    .where('revoked', 'is', null)
    .executeTakeFirst()
  if (found) return found
  throw new Refusal(
    'this invitation has been used or has lapsed. Log in if you have chosen a password, or else ask your manager for a new one.',
    'missing',
  )
}

export async function acceptInvitation(database: Database, code: string, password: string): Promise<Session> {
  await findInvitation(database, code)
  const hashed = await hashPassword(password)
  return database.transaction().execute(async (transaction) => {
    const { user } = await findInvitation(transaction, code)
    await transaction.deleteFrom('invitations').where('user_name', '=', user).execute()
    await transaction.updateTable('users').set({ password: hashed }).where('name', '=', user).execute()
    return startSession(transaction, { name: user, role: 'decision-maker' })
  })
}

/** Ends someone's duties and membership at one organization. Their account stays. */
export function removeMember(database: Database, id: string, member: string, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    if (!(await listMembers(transaction, id)).some((each) => each.id === member))
      throw new Refusal(`"${member}" is not one of this organization's people`, 'missing')
    const organization = await organizationNumber(transaction, id)
    const person = transaction.selectFrom('people').select('number').where('id', '=', member)
    await transaction
      .deleteFrom('duties')
      .where('organization', '=', organization)
      .where('person', 'in', person)
      .execute()
    for (const table of ['user_organizations', 'invitations'] as const) {
      await transaction
        .deleteFrom(table)
        .where('organization', '=', organization)
        .where('user_name', '=', member)
        .execute()
    }
    await advance(transaction, 'people')
    await record(transaction, by, 'remove member', member, { organization: id })
  })
}
