import { hash } from 'node:crypto'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import type { Member, Session } from '../api/index.ts'
import { leaveOrganizations, peopleAt } from '../directory/membership.ts'
import { namesOf, organizationNumber } from '../directory/organizations.ts'
import { savePeople } from '../directory/people.ts'
import { type Database, deleteRows, listOf, record, updateRows } from '../store/index.ts'
import { newSecret, startSession } from './credentials.ts'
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

/** Those who have a duty at an organization, or log in for it. `channels` are those that are set up. */
export async function listMembers(
  database: Database,
  id: string,
  channels: { kind: string }[],
): Promise<Member[]> {
  const people = await peopleAt(database, [await organizationNumber(database, id)])
  const ids = people.map(({ id }) => id)
  const rows = await database
    .selectFrom('users')
    .leftJoin('invitations', 'invitations.user_name', 'users.name')
    .leftJoin('devices', (join) =>
      join.onRef('devices.user_name', '=', 'users.name').on('devices.revoked', 'is', null),
    )
    .select(['users.name', 'role', 'expires', 'key'])
    .where('users.name', 'in', listOf(database, ids))
    .execute()
  const byUser = Map.groupBy(rows, ({ name }) => name)
  return people.map(({ id, name, contacts }) => {
    const own = byUser.get(id) ?? []
    const kinds = [...new Set(contacts.map(({ channel }) => channel))]
    return {
      id,
      name,
      contacts,
      role: own[0]?.role ?? null,
      invited: own.some(({ expires }) => expires !== null),
      devices: own.filter(({ key }) => key !== null).length,
      unserved: kinds.filter((kind) => !channels.some((channel) => channel.kind === kind)),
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
    const earlier = await deleteRows(transaction, 'invitations', { user_name: user, organization })
    if (!earlier) {
      await checkNameIsFree(transaction, user)
      if ((await peopleAt(transaction, [organization])).length >= MAX_MEMBERS)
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
    .select(['user_name as user', 'organization'])
    .where('hash', '=', hash('sha256', code))
    .where('expires', '>', Date.now())
    .where('revoked', 'is', null)
    .executeTakeFirst()
  const place = found && (await namesOf(database, [found.organization])).get(found.organization)
  if (found && place) return { user: found.user, organization: place.name }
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
    await deleteRows(transaction, 'invitations', { user_name: user })
    await updateRows(transaction, 'users', { name: user }, { password: hashed })
    return startSession(transaction, { name: user, role: 'decision-maker' })
  })
}

/** Ends someone's duties and membership at one organization. Their account stays. */
export function removeMember(database: Database, id: string, member: string, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    const organization = await organizationNumber(transaction, id)
    if (!(await peopleAt(transaction, [organization])).some((each) => each.id === member))
      throw new Refusal(`"${member}" is not one of this organization's people`, 'missing')
    await leaveOrganizations(transaction, member, organization)
    await deleteRows(transaction, 'invitations', { user_name: member, organization })
    await record(transaction, by, 'remove member', member, { organization: id })
  })
}
