import type { Bulletin } from '../../core/wire/bulletins.ts'
import { signRoll } from '../../core/wire/bulletins.ts'
import type { Authority } from '../../core/wire/certificates.ts'
import { revokedDevices } from '../accounts/revocation.ts'
import type { Database } from '../store/index.ts'
import { advance, readSetting, writeSetting } from '../store/index.ts'
import { listRevocations } from './key-grants.ts'

export async function isOpen(database: Database): Promise<boolean> {
  return (await readSetting(database, 'open')) === 'true'
}

export function setOpen(database: Database, open: boolean): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    await writeSetting(transaction, 'open', String(open))
    await advance(transaction, 'roll')
  })
}

/** The revoked publisher keys, then the revoked devices. */
export async function currentBulletins(
  database: Database,
  version: number,
  authority: Authority,
): Promise<Bulletin[]> {
  return [
    ...(await listRevocations(database)).map(({ data }): Bulletin => ({ kind: 'revocation', data })),
    signRoll({ version, open: await isOpen(database) }, await revokedDevices(database), authority),
  ]
}
