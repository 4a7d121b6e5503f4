import { Refusal } from '../../core/refusal.ts'
import { COMMAND_LINE, record } from '../store/audit.ts'
import { advance, type Database } from '../store/database.ts'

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
    await transaction.updateTable('users').set({ revoked: Date.now() }).where('name', '=', name).execute()
    await transaction.deleteFrom('sessions').where('user_name', '=', name).execute()
    await transaction.deleteFrom('user_organizations').where('user_name', '=', name).execute()
    const person = transaction.selectFrom('people').select('number').where('id', '=', name)
    await transaction.deleteFrom('duties').where('person', 'in', person).execute()
    await advance(transaction, 'people')
    await record(transaction, by, 'revoke user', name)
    return revokeDevices(transaction, 'user_name', name)
  })
}
