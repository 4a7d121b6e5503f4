import { toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { type Authority, signMembership } from '../../core/wire/certificates.ts'
import type { Database } from '../store/database.ts'
import { organizationsOf } from './users.ts'

const MEMBERSHIP_MS = 7 * 24 * 3_600_000
const MAX_DEVICES_PER_USER = 1000

export async function enrolDevice(database: Database, device: Uint8Array, user: string): Promise<void> {
  const devices = await database.selectFrom('devices').select('key').where('user_name', '=', user).execute()
  const key = toHex(device)
  if (devices.length >= MAX_DEVICES_PER_USER && !devices.some((row) => row.key === key)) {
    throw new Refusal(`a user may have ${MAX_DEVICES_PER_USER} devices at most`, 'conflict')
  }
  await database
    .insertInto('devices')
    .values({ key, user_name: user, created: Date.now() })
    .onConflict((conflict) => conflict.doNothing())
    .execute()
  if ((await ownerOf(database, device)) !== user)
    throw new Refusal("this device is another user's", 'conflict')
}

export async function ownerOf(database: Database, device: Uint8Array): Promise<string> {
  const row = await database
    .selectFrom('devices')
    .select('user_name')
    .where('key', '=', toHex(device))
    .executeTakeFirst()
  if (!row) throw new Refusal('this device is not known. Run "tocsin client login" again.', 'unauthenticated')
  return row.user_name
}

export async function issueMembership(
  database: Database,
  device: Uint8Array,
  authority: Authority,
): Promise<Uint8Array> {
  const user = await ownerOf(database, device)
  const issued = Date.now()
  const organizations = await organizationsOf(database, user)
  return signMembership({ device, user, organizations, issued, expires: issued + MEMBERSHIP_MS }, authority)
}
