import type { Call } from '../api/index.ts'
import { type Database, listOf } from '../store/index.ts'
import { personFromRow } from './people.ts'
import { ANY_HAZARD } from './person.ts'

/**
 * How many organizations there are, and the ids of those with no client, no contact of anyone on duty and no dialler.
 * A contact or a dialler counts only if its kind of channel is among those `served`.
 */
export async function findUnreachable(
  database: Database,
  withClient: ReadonlySet<string | null>,
  served: readonly string[],
): Promise<{ organizations: number; unreachable: string[] }> {
  const duties = database.selectFrom('duties').innerJoin('people', 'number', 'person')
  const reachable = new Set<number>()
  for (const row of await duties.select(['organization', 'number', 'id', 'profile']).execute()) {
    if (withClient.has(row.id) || personFromRow(row).contacts.some(({ channel }) => served.includes(channel)))
      reachable.add(row.organization)
  }
  for (const row of await database.selectFrom('user_organizations').selectAll().execute()) {
    if (withClient.has(row.user_name)) reachable.add(row.organization)
  }
  for (const row of await database.selectFrom('organization_plans').selectAll().execute()) {
    if (served.includes('webhook') && JSON.parse(row.arrangements).dialler) reachable.add(row.organization)
  }
  const all = await database.selectFrom('organizations').select(['number', 'id']).orderBy('number').execute()

  const unreachable = all.filter(({ number }) => !reachable.has(number)).map(({ id }) => id)
  return { organizations: all.length, unreachable }
}

/** Whom to phone at each of these organizations. One with nobody on duty is left out. */
export async function callsAt(database: Database, organizations: number[], hazard: string): Promise<Call[]> {
  const rows = await database
    .selectFrom('organizations')
    .innerJoin('duties', 'duties.organization', 'organizations.number')
    .innerJoin('people', 'people.number', 'duties.person')
    .select(['organizations.id as place', 'hazard', 'rank', 'people.number', 'people.id', 'profile'])
    .where('organizations.number', 'in', listOf(database, organizations))
    .where('hazard', 'in', [hazard, ANY_HAZARD])
    .orderBy('rank')
    .execute()
  return [...Map.groupBy(rows, ({ place }) => place)].map(([organization, all]) => {
    const particular = all.filter((row) => row.hazard === hazard)
    const people = (particular.length > 0 ? particular : all).map((row) => {
      const { name, contacts } = personFromRow(row)
      const phones = contacts.filter(({ channel }) => channel === 'voice' || channel === 'sms')
      return { name, deputy: row.rank > 0, phones: [...new Set(phones.map(({ address }) => address))] }
    })
    return { organization, people }
  })
}
