import { findUnreachable } from '../directory/reach.ts'
import type { Database } from '../store/database.ts'
import { ONLINE_MS } from './devices.ts'

export interface Readiness {
  /** `online` have checked in lately. */
  clients: { enrolled: number; online: number }
  organizations: number
  /** The ids of those with no client, no contact of anyone on duty and no dialler. */
  unreachable: string[]
}

export async function readReadiness(database: Database): Promise<Readiness> {
  const devices = await database
    .selectFrom('devices')
    .select(['user_name', 'seen'])
    .where('revoked', 'is', null)
    .where('user_name', 'is not', null)
    .execute()
  const withClient = new Set(devices.map((device) => device.user_name))
  const online = devices.filter(({ seen }) => seen > Date.now() - ONLINE_MS).length
  return { clients: { enrolled: devices.length, online }, ...(await findUnreachable(database, withClient)) }
}
