import { Refusal } from '../../core/refusal.ts'
import type { Subscription } from '../../core/wire/certificates.ts'
import type { Followable } from '../api/index.ts'
import { advance, type Database, deleteRows, insertRows, listOf, record } from '../store/index.ts'
import { audiencesOf, MAX_ORGANIZATIONS_PER_USER, subscriptionOf } from './membership.ts'

declare module '../store/tables.ts' {
  interface Tables {
    /** Only where a user departs from the rule, which is to follow their own organizations and not their parts. */
    follows: { user_name: string; organization: number; followed: 0 | 1 }
  }
}

export async function followable(database: Database, user: string): Promise<Followable[]> {
  const places = database.selectFrom('organizations').select(['number', 'id', 'name']).orderBy('number')
  const own = database.selectFrom('user_organizations').select('organization').where('user_name', '=', user)
  const duties = database
    .selectFrom('duties')
    .innerJoin('people', 'people.number', 'person')
    .select('organization')
    .where('people.id', '=', user)
  const choices = await database.selectFrom('follows').selectAll().where('user_name', '=', user).execute()
  const chosen = new Map(choices.map(({ organization, followed }) => [organization, followed === 1]))
  const ties = [
    ['duty', places.where('number', 'in', duties)],
    ['member', places.where('number', 'in', own)],
    ['part', places.where('parent', 'in', own)],
  ] as const
  const all = new Map<number, Followable>()
  for (const [tie, query] of ties) {
    for (const place of await query.limit(MAX_ORGANIZATIONS_PER_USER).execute()) {
      const followed = tie === 'duty' || (chosen.get(place.number) ?? tie === 'member')
      if (!all.has(place.number)) all.set(place.number, { ...place, tie, followed })
    }
  }
  return [...all.values()]
}

/** Replaces the user's choice with these organization ids. */
export function follow(database: Database, user: string, ids: string[]): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    const all = await followable(transaction, user)
    const [open, wanted] = [new Set(all.map(({ id }) => id)), new Set(ids)]
    const foreign = ids.find((id) => !open.has(id))
    if (foreign !== undefined) throw new Refusal(`"${foreign}" is not one of your organizations`, 'forbidden')
    const departures = all
      .filter(({ id, tie }) => tie !== 'duty' && wanted.has(id) !== (tie === 'member'))
      .map(({ number, id }) => ({
        user_name: user,
        organization: number,
        followed: wanted.has(id) ? (1 as const) : (0 as const),
      }))
    await deleteRows(transaction, 'follows', { user_name: user })
    await insertRows(transaction, 'follows', departures)
    await advance(transaction, 'people')
    await record(transaction, user, 'follow organizations', user, { count: wanted.size })
  })
}

/** Whose warnings a user's client shows. Following a part gives no right to acknowledge for it. */
export async function followedBy(database: Database, user: string): Promise<Subscription['organizations']> {
  const answersFor = await subscriptionOf(database, user)
  const choices = database.selectFrom('follows').select('organization').where('user_name', '=', user)
  if (!(await choices.limit(1).executeTakeFirst())) return answersFor
  const all = await followable(database, user)
  const left = new Set(all.filter(({ followed }) => !followed).map(({ number }) => number))
  const parts = all
    .filter(({ tie, followed }) => tie === 'part' && followed)
    .map(({ number, id, name }) => ({ number, id, name }))
  const kept = answersFor.filter(({ number }) => !left.has(number))
  // The person's own entry stays last.
  const room = Math.max(0, MAX_ORGANIZATIONS_PER_USER - kept.length)
  return [...kept.slice(0, -1), ...parts.slice(0, room), ...kept.slice(-1)]
}

/** The numbers of what `followedBy` gives, for many users in a few queries. */
export async function numbersFollowedBy(database: Database, users: string[]): Promise<Map<string, number[]>> {
  const numbers = new Map(users.map((user): [string, number[]] => [user, []]))
  for (const { user, number } of await audiencesOf(database, users)) numbers.get(user)?.push(number)
  const choices = database.selectFrom('follows').select('user_name').distinct()
  const rows = await choices.where('user_name', 'in', listOf(database, users)).execute()
  const choosers = new Set(rows.map(({ user_name }) => user_name))
  for (const [user, own] of numbers) {
    if (!choosers.has(user) && own.length < MAX_ORGANIZATIONS_PER_USER) continue
    numbers.set(
      user,
      (await followedBy(database, user)).map(({ number }) => number),
    )
  }
  return numbers
}
