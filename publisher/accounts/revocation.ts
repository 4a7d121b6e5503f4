import { fromHex } from '../../core/bytes.ts'
import { GRACE_MS } from '../../core/overlay/standing.ts'
import { Refusal } from '../../core/refusal.ts'
import { MAX_REVOKED_DEVICES } from '../../core/wire/bulletins.ts'
import { leaveOrganizations } from '../directory/membership.ts'
import { COMMAND_LINE } from '../model/roles.ts'
import { advance, type Database, deleteRows, record, updateRows } from '../store/index.ts'
import { MEMBERSHIP_MS } from './devices.ts'

/** Call it inside a transaction. Returns how many devices were revoked. */
export async function revokeDevices(
  database: Database,
  by: 'key' | 'user_name' | 'token_name',
  value: string,
): Promise<number> {
  const revoked = await database
    .updateTable('devices')
    .set({ revoked: Date.now() })
    .where(by, '=', value)
    .where('revoked', 'is', null)
    .returning('key')
    .execute()
  if (revoked.length > 0) await advance(database, 'roll')
  return revoked.length
}

export async function revokeDevice(database: Database, key: string, by = COMMAND_LINE): Promise<void> {
  const count = await database.transaction().execute((transaction) => revokeDevices(transaction, 'key', key))
  if (count === 0)
    throw new Refusal(`there is no device "${key}" in use. See "tocsin device list".`, 'missing')
  await record(database, by, 'revoke device', key)
}

/** Ends a user's password, sessions, devices and duties. The name stays, since records carry it. */
export function revokeUser(database: Database, name: string, by = COMMAND_LINE): Promise<number> {
  return database.transaction().execute(async (transaction) => {
    const users = transaction.selectFrom('users').select(['name', 'role']).where('revoked', 'is', null)
    const user = await users.where('name', '=', name).executeTakeFirst()
    if (!user) throw new Refusal(`there is no user "${name}"`, 'missing')
    if (user.role === 'admin' && (await users.where('role', '=', 'admin').execute()).length === 1) {
      throw new Refusal(`"${name}" is the only admin. Add another first.`, 'conflict')
    }
    await updateRows(transaction, 'users', { name }, { revoked: Date.now() })
    await deleteRows(transaction, 'sessions', { user_name: name })
    await leaveOrganizations(transaction, name)
    await record(transaction, by, 'revoke user', name)
    return revokeDevices(transaction, 'user_name', name)
  })
}

/** The last seen first. A device leaves the list once its last membership is past all grace. */
export async function revokedDevices(database: Database): Promise<Uint8Array[]> {
  const devices = await database
    .selectFrom('devices')
    .select('key')
    .where('revoked', 'is not', null)
    .where('seen', '>', Date.now() - MEMBERSHIP_MS - GRACE_MS)
    .orderBy('seen', 'desc')
    .limit(MAX_REVOKED_DEVICES)
    .execute()
  return devices.map(({ key }) => fromHex(key))
}
