import { quoted } from '../../../core/text/plain.ts'
import type { Person } from '../../api/index.ts'
import { CONTACT_CHANNELS } from '../../model/directory.ts'
import { batches, type Database, insertRows } from '../../store/index.ts'
import { deletePeople, personFromRow, writePeople } from '../people.ts'
import { ANY_HAZARD } from '../person.ts'
import type { Edit, Records } from './edits.ts'

export interface Duty {
  /** Its id. */
  organization: string
  hazard: string
  rank: number
}

/** All that goes when a person is removed. Each list is sorted. */
export interface PersonState {
  person: Person
  duties: Duty[]
  /** The ids of the organizations that they log in for. */
  memberOf: string[]
  /** The lists that are kept in step with a file. */
  lists: string[]
}

export const dutyKey = ({ organization, hazard }: Omit<Duty, 'rank'>): string => `${organization}\n${hazard}`

export function sortedDuties(duties: Iterable<Duty>): Duty[] {
  return [...duties].sort((a, b) => (dutyKey(a) < dutyKey(b) ? -1 : 1))
}

/** Each place where all duties end, with where the person goes: a new place, or else one that they keep. */
export function transfersOf(before: Duty[], after: Duty[]): { from: string; to?: string }[] {
  const placesIn = (duties: Duty[]) => new Set(duties.map(({ organization }) => organization))
  const [old, now] = [placesIn(before), placesIn(after)]
  const gained = [...now.difference(old)]
  return Array.from(old.difference(now), (from, at) => ({ from, to: gained[at] ?? gained[0] ?? [...now][0] }))
}

export const personRecords: Records<PersonState> = {
  async read(database, ids) {
    const states = new Map<string, PersonState>()
    for (const some of batches(ids))
      for (const state of await readSome(database, some)) states.set(state.person.id, state)
    return states
  },

  async write(transaction, edits) {
    const numbers = await organizationsById(transaction)
    for (const some of batches(edits)) await writeSome(transaction, some, numbers)
  },

  facts({ person, duties, memberOf, lists }) {
    const { name, language, timeZone, category, contacts, areas = [], home, work } = person
    const addresses = CONTACT_CHANNELS.map((wanted) => [
      wanted,
      contacts.flatMap(({ channel, address }) => (channel === wanted ? address : [])),
    ])
    const fields = {
      ...Object.fromEntries(addresses),
      duty: duties.map(dutyText),
      language: [language],
      'time zone': [timeZone],
      category: [category],
      areas,
      'member of': memberOf,
      list: lists,
    }
    return { name, fields, positions: { home, work } }
  },

  numberOf: ({ person }) => person.number,

  async obstacles(database, edits) {
    const known = await organizationsById(database)
    const found = new Map<string, string>()
    for (const { id, after } of edits) {
      const needed = after ? [...after.duties.map(({ organization }) => organization), ...after.memberOf] : []
      const gone = needed.find((organization) => !known.has(organization))
      if (gone) found.set(id, `the organization ${quoted(gone)} is gone`)
    }
    return found
  },
}

function dutyText({ organization, hazard, rank }: Duty): string {
  const details = [...(hazard === ANY_HAZARD ? [] : [hazard]), ...(rank > 0 ? [`deputy ${rank}`] : [])]
  return details.length > 0 ? `${organization} (${details.join(', ')})` : organization
}

async function organizationsById(database: Database): Promise<Map<string, number>> {
  const rows = await database.selectFrom('organizations').select(['id', 'number']).execute()
  return new Map(rows.map(({ id, number }) => [id, number]))
}

export async function membersOfList(database: Database, list: string): Promise<string[]> {
  const members = database.selectFrom('list_members').innerJoin('people', 'number', 'person').select('id')
  return (await members.where('list', '=', list).orderBy('number').execute()).map(({ id }) => id)
}

async function readSome(database: Database, ids: string[]): Promise<PersonState[]> {
  const rows = await database.selectFrom('people').selectAll().where('id', 'in', ids).execute()
  if (rows.length === 0) return []
  const numbers = rows.map(({ number }) => number)
  const duties = await database
    .selectFrom('duties')
    .innerJoin('organizations', 'number', 'organization')
    .select(['person', 'id', 'hazard', 'rank'])
    .where('person', 'in', numbers)
    .execute()
  const memberships = await database
    .selectFrom('user_organizations')
    .innerJoin('organizations', 'number', 'organization')
    .select(['user_name', 'id'])
    .where('user_name', 'in', ids)
    .execute()
  const lists = await database.selectFrom('list_members').selectAll().where('person', 'in', numbers).execute()
  const dutiesOf = Map.groupBy(duties, ({ person }) => person)
  const membershipsOf = Map.groupBy(memberships, ({ user_name }) => user_name)
  const listsOf = Map.groupBy(lists, ({ person }) => person)
  return rows.map((row) => ({
    person: personFromRow(row),
    duties: sortedDuties(
      (dutiesOf.get(row.number) ?? []).map(({ id, hazard, rank }) => ({ organization: id, hazard, rank })),
    ),
    memberOf: (membershipsOf.get(row.id) ?? []).map(({ id }) => id).sort(),
    lists: (listsOf.get(row.number) ?? []).map(({ list }) => list).sort(),
  }))
}

async function writeSome(
  transaction: Database,
  edits: Edit<PersonState>[],
  numbers: Map<string, number>,
): Promise<void> {
  const old = edits.flatMap(({ before }) => before?.person ?? [])
  if (old.length > 0) {
    const [ids, persons] = [old.map(({ id }) => id), old.map(({ number }) => number)]
    await transaction.deleteFrom('duties').where('person', 'in', persons).execute()
    await transaction.deleteFrom('list_members').where('person', 'in', persons).execute()
    await transaction.deleteFrom('user_organizations').where('user_name', 'in', ids).execute()
  }
  const gone = edits.flatMap(({ before, after }) => (before && !after ? before.person.number : []))
  if (gone.length > 0) await deletePeople(transaction, gone)
  const states = edits.flatMap(({ after }) => after ?? [])
  const numberOf = (id: string): number => numbers.get(id) as number
  await writePeople(
    transaction,
    states.map(({ person }) => person),
  )
  await insertRows(
    transaction,
    'duties',
    states.flatMap(({ person, duties }) =>
      duties.map((duty) => ({ ...duty, organization: numberOf(duty.organization), person: person.number })),
    ),
  )
  await insertRows(
    transaction,
    'user_organizations',
    states.flatMap(({ person, memberOf }) =>
      memberOf.map((id) => ({ user_name: person.id, organization: numberOf(id) })),
    ),
  )
  await insertRows(
    transaction,
    'list_members',
    states.flatMap(({ person, lists }) => lists.map((list) => ({ person: person.number, list }))),
  )
}
