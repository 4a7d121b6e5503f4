import { personFromRow } from '../directory/people.ts'
import { ONLINE_MS } from '../directory/roster.ts'
import type { Database } from '../store/database.ts'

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
  const duties = database.selectFrom('duties').innerJoin('people', 'number', 'person')
  const reachable = new Set<number>()
  for (const row of await duties.select(['organization', 'number', 'id', 'profile']).execute()) {
    if (withClient.has(row.id) || personFromRow(row).contacts.length > 0) reachable.add(row.organization)
  }
  for (const row of await database.selectFrom('user_organizations').selectAll().execute()) {
    if (withClient.has(row.user_name)) reachable.add(row.organization)
  }
  for (const row of await database.selectFrom('organization_plans').selectAll().execute()) {
    if (JSON.parse(row.arrangements).dialler) reachable.add(row.organization)
  }
  const all = await database.selectFrom('organizations').select(['number', 'id']).orderBy('number').execute()
  const online = devices.filter(({ seen }) => seen > Date.now() - ONLINE_MS).length
  return {
    clients: { enrolled: devices.length, online },
    organizations: all.length,
    unreachable: all.filter(({ number }) => !reachable.has(number)).map(({ id }) => id),
  }
}
