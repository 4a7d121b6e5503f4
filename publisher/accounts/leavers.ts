// The logins and devices of people whom an import removes, and their return when that import is undone.

import { advance, batches, type Database, listOf } from '../store/index.ts'

/** The time tells what this import revoked from what was revoked before. */
export interface EndedLogins {
  users: string[]
  atMs: number
}

/** Each of these people who has a login, and whether it still works. */
export async function loginsOf(database: Database, ids: string[]) {
  const users = database.selectFrom('users').select(['name', 'role', 'revoked'])
  return users.where('name', 'in', listOf(database, ids)).orderBy('name').execute()
}

/** Returns how many devices were revoked. */
export async function endLogins(transaction: Database, { users, atMs }: EndedLogins): Promise<number> {
  for (const some of batches(users))
    await transaction.deleteFrom('sessions').where('user_name', 'in', some).execute()
  return changeRevocation(transaction, users, null, atMs)
}

/** Returns how many devices work again. Sessions do not come back. */
export function restoreLogins(transaction: Database, { users, atMs }: EndedLogins): Promise<number> {
  return changeRevocation(transaction, users, atMs, null)
}

async function changeRevocation(
  transaction: Database,
  users: string[],
  from: number | null,
  revoked: number | null,
): Promise<number> {
  const is = from === null ? 'is' : '='
  let count = 0
  for (const some of batches(users)) {
    await transaction
      .updateTable('users')
      .set({ revoked })
      .where('name', 'in', some)
      .where('revoked', is, from)
      .execute()
    const devices = transaction.updateTable('devices').set({ revoked }).where('user_name', 'in', some)
    count += (await devices.where('revoked', is, from).returning('key').execute()).length
  }
  if (count > 0) await advance(transaction, 'roll')
  return count
}

export async function organizationsWithInvitations(database: Database): Promise<Set<number>> {
  const rows = await database.selectFrom('invitations').select('organization').execute()
  return new Set(rows.map(({ organization }) => organization))
}
