// Which organizations a user belongs to. A user is the person of the same name.

import { sql } from 'kysely'
import { Refusal } from '../../core/refusal.ts'
import type { Subscription } from '../../core/wire/certificates.ts'
import type { Person } from '../api/index.ts'
import { advance, type Database, insertNew, listOf } from '../store/index.ts'
import { findPerson, lookUpPerson, personFromRow, savePeople } from './people.ts'
import { ANY_HAZARD } from './person.ts'

export const MAX_ORGANIZATIONS_PER_USER = 2000

declare module '../store/tables.ts' {
  interface Tables {
    user_organizations: { user_name: string; organization: number }
  }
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
  const own = await lookUpPerson(database, user)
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
  return own ? [...unique, { number: own.number, id: own.id, name: own.name }] : unique
}

/** The names of each user's organizations. */
export async function organizationsByUser(database: Database): Promise<Map<string, { name: string }[]>> {
  const memberships = database
    .selectFrom('user_organizations')
    .innerJoin('organizations', 'number', 'organization')
  return Map.groupBy(await memberships.select(['user_name', 'name']).execute(), (row) => row.user_name)
}

/** Those who have a duty at, or log in for, any of these organizations. */
export async function peopleAt(database: Database, organizations: number[]): Promise<Person[]> {
  const onDuty = database.selectFrom('duties').select('person').where('organization', 'in', organizations)
  const members = database
    .selectFrom('user_organizations')
    .innerJoin('people', 'id', 'user_name')
    .select('number as person')
    .where('organization', 'in', organizations)
  // With an "or", PostgreSQL would read every person.
  const people = database.selectFrom('people').selectAll().where('number', 'in', onDuty.union(members))
  const rows = await people.orderBy('number').execute()
  return rows.map(personFromRow)
}

export async function colleaguesOf(database: Database, user: string): Promise<Person[]> {
  const numbers = (await organizationsOf(database, user)).map(({ number }) => number)
  return peopleAt(database, numbers)
}

/** Refuses an id that the directory lacks. */
export async function organizationNumbers(database: Database, ids: string[]): Promise<number[]> {
  const found = await database
    .selectFrom('organizations')
    .select(['id', 'number'])
    .where('id', 'in', ids)
    .execute()
  const unknown = ids.find((id) => !found.some((row) => row.id === id))
  if (unknown === undefined) return found.map(({ number }) => number)
  throw new Refusal(`there is no organization "${unknown}". Import it first.`, 'missing')
}

/** Makes a new user a person and a member. One who `decides` is also put on duty for every hazard. */
export async function joinOrganizations(
  transaction: Database,
  user: string,
  numbers: number[],
  decides: boolean,
): Promise<void> {
  const memberships = numbers.map((organization) => ({ user_name: user, organization }))
  await insertNew(transaction, 'user_organizations', memberships)
  await savePeople(transaction, [{ id: user }])
  if (!decides) return
  const { number: person } = await findPerson(transaction, user)
  const duties = numbers.map((organization) => ({ organization, hazard: ANY_HAZARD, person, rank: 0 }))
  await insertNew(transaction, 'duties', duties)
}

/** Ends someone's membership and duties: at one organization, or else at all. */
export async function leaveOrganizations(transaction: Database, id: string, only?: number): Promise<void> {
  const person = transaction.selectFrom('people').select('number').where('id', '=', id)
  const there = only === undefined ? sql<boolean>`true` : sql<boolean>`organization = ${only}`
  await transaction.deleteFrom('duties').where('person', 'in', person).where(there).execute()
  await transaction.deleteFrom('user_organizations').where('user_name', '=', id).where(there).execute()
  await advance(transaction, 'people')
}

/** The numbers in an audience by which each of these users is addressed. With `only`, just their own. */
export async function audiencesOf(
  database: Database,
  users: string[],
  only?: 'people',
): Promise<{ user: string; number: number }[]> {
  const names = listOf(database, users)
  const people = database.selectFrom('people').select('id as user').where('id', 'in', names)
  const own = await people.select('number').execute()
  if (only) return own
  const members = database
    .selectFrom('user_organizations as member')
    .select('member.user_name as user')
    .where('member.user_name', 'in', names)
  const followedParts = members
    .innerJoin('follows', 'follows.user_name', 'member.user_name')
    .innerJoin('organizations', 'number', 'follows.organization')
    .whereRef('parent', '=', 'member.organization')
    .where('followed', '=', 1)
  return own.concat(
    await followedParts.select('number').execute(),
    await members.select('organization as number').execute(),
    await people.innerJoin('duties', 'person', 'number').select('organization as number').execute(),
  )
}
