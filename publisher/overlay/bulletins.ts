import type { Bulletin } from '../../core/wire/bulletins.ts'
import { signRoll } from '../../core/wire/bulletins.ts'
import type { Authority } from '../../core/wire/certificates.ts'
import { revokedDevices } from '../accounts/revocation.ts'
import type { Database } from '../store/index.ts'
import { advance, readSetting, record, writeSetting } from '../store/index.ts'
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

/** Whether clients take calls from their neighbours, ask for them by mDNS and punch holes. */
export async function clientsListen(database: Database): Promise<boolean> {
  return (await readSetting(database, 'listen')) !== 'false'
}

export function setClientsListen(database: Database, listen: boolean, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    await writeSetting(transaction, 'listen', String(listen))
    await record(transaction, by, 'change settings', 'network', { listen })
    await advance(transaction, 'roll')
  })
}

/** The revoked publisher keys, then the revoked devices. */
export async function currentBulletins(
  database: Database,
  version: number,
  authority: Authority,
): Promise<Bulletin[]> {
  const { devices, since: listedSince } = await revokedDevices(database)
  // A restored store has forgotten some devices, and could not name them if they were lost.
  const since = Math.max(listedSince, Number((await readSetting(database, 'restored')) ?? 0))
  const [open, listen] = [await isOpen(database), await clientsListen(database)]
  return [
    ...(await listRevocations(database)).map(({ data }): Bulletin => ({ kind: 'revocation', data })),
    signRoll({ version, open, listen, since }, devices, authority),
  ]
}
