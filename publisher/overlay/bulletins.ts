import { fromHex } from '../../core/bytes.ts'
import { GRACE_MS } from '../../core/overlay/standing.ts'
import { type Bulletin, MAX_REVOKED_DEVICES, signRoll } from '../../core/wire/bulletins.ts'
import type { Authority } from '../../core/wire/certificates.ts'
import { MEMBERSHIP_MS } from '../accounts/devices.ts'
import { advance, type Database } from '../store/database.ts'

export async function isOpen(database: Database): Promise<boolean> {
  const row = await database
    .selectFrom('settings')
    .select('value')
    .where('name', '=', 'open')
    .executeTakeFirst()
  return row?.value === 'true'
}

export function setOpen(database: Database, open: boolean): Promise<void> {
  const value = String(open)
  return database.transaction().execute(async (transaction) => {
    await transaction
      .insertInto('settings')
      .values({ name: 'open', value })
      .onConflict((conflict) => conflict.column('name').doUpdateSet({ value }))
      .execute()
    await advance(transaction, 'roll')
  })
}

/** The revocations, then the roll. A device leaves the roll once its last membership is past all grace. */
export async function currentBulletins(
  database: Database,
  version: number,
  authority: Authority,
): Promise<Bulletin[]> {
  const revocations = await database.selectFrom('revocations').select('data').execute()
  const devices = await database
    .selectFrom('devices')
    .select('key')
    .where('revoked', 'is not', null)
    .where('seen', '>', Date.now() - MEMBERSHIP_MS - GRACE_MS)
    .orderBy('seen', 'desc')
    .limit(MAX_REVOKED_DEVICES)
    .execute()
  return [
    ...revocations.map(({ data }): Bulletin => ({ kind: 'revocation', data })),
    signRoll(
      { version, open: await isOpen(database) },
      devices.map(({ key }) => fromHex(key)),
      authority,
    ),
  ]
}
