import type { Database } from '../store/database.ts'
import type { UserRole } from '../store/tables.ts'

const MAX_LISTED = 50_000

export interface UserListing {
  name: string
  role: UserRole
  created: number
  organizations: string[]
}

export interface DeviceListing {
  key: string
  name: string | null
  user: string | null
  token: string | null
  created: number
  seen: number
}

export async function listUsers(database: Database): Promise<UserListing[]> {
  const memberships = await database
    .selectFrom('user_organizations')
    .innerJoin('organizations', 'number', 'organization')
    .select(['user_name', 'name'])
    .execute()
  const byUser = Map.groupBy(memberships, (row) => row.user_name)
  const users = database.selectFrom('users').select(['name', 'role', 'created']).where('revoked', 'is', null)
  return (await users.orderBy('name').limit(MAX_LISTED).execute()).map((user) => ({
    ...user,
    organizations: byUser.get(user.name)?.map(({ name }) => name) ?? [],
  }))
}

/** Those in use: one user's, or all. */
export function listDevices(database: Database, user?: string): Promise<DeviceListing[]> {
  const all = database
    .selectFrom('devices')
    .select(['key', 'name', 'user_name as user', 'token_name as token', 'created', 'seen'])
    .where('revoked', 'is', null)
  return (user === undefined ? all : all.where('user_name', '=', user))
    .orderBy('created')
    .limit(MAX_LISTED)
    .execute()
}
