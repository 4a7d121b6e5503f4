import { personFromRow } from '../directory/people.ts'
import { ANY_HAZARD } from '../directory/person.ts'
import type { Database } from '../store/database.ts'
import { findDispatch } from './dispatches.ts'
import { loadOutline } from './plans.ts'

export interface Call {
  organization: string
  /** Those who decide on this hazard, then their deputies in order. */
  people: { name: string; deputy: boolean; phones: string[] }[]
}

/** Whom to phone at each organization of a dispatch. One with nobody on duty is left out. */
export async function callList(database: Database, dispatch: string): Promise<Call[]> {
  const { event } = await loadOutline(database, (await findDispatch(database, dispatch)).plan)
  const hazard = event.hazardType ?? event.hazard
  const rows = await database
    .selectFrom('recipients')
    .innerJoin('organizations', 'organizations.number', 'recipients.organization')
    .innerJoin('duties', 'duties.organization', 'recipients.organization')
    .innerJoin('people', 'people.number', 'duties.person')
    .select(['organizations.id as place', 'hazard', 'rank', 'people.number', 'people.id', 'profile'])
    .where('dispatch', '=', dispatch)
    .where('hazard', 'in', [hazard, ANY_HAZARD])
    .orderBy('rank')
    .execute()
  return Array.from(
    Map.groupBy(rows, ({ place }) => place),
    ([organization, all]) => {
      const particular = all.filter((row) => row.hazard === hazard)
      const people = (particular.length > 0 ? particular : all).map((row) => {
        const { name, contacts } = personFromRow(row)
        const phones = contacts.filter(({ channel }) => channel === 'voice' || channel === 'sms')
        return { name, deputy: row.rank > 0, phones: [...new Set(phones.map(({ address }) => address))] }
      })
      return { organization, people }
    },
  )
}
