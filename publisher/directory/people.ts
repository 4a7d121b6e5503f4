import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import { MAX_ORGANIZATIONS } from '../../core/wire/notice.ts'
import type { Person } from '../api/index.ts'
import { readCatalog } from '../catalog/entries.ts'
import type { Tables } from '../store/index.ts'
import { advance, batches, type Database, insertNew, listOf, record, upsert } from '../store/index.ts'
import { networkCountry, normalAddress } from './addresses.ts'
import { Areas } from './areas/areas.ts'
import { allAreaRecords } from './areas/store.ts'
import { type PersonInput, personInput } from './person.ts'

declare module '../store/tables.ts' {
  interface Tables {
    /** The profile is JSON. */
    people: { number: number; id: string; profile: string }
    duties: { organization: number; hazard: string; person: number; rank: number }
    /** Who is on each list that an import keeps in step with a file. */
    list_members: { person: number; list: string }
    /** The one code that a person has been sent and not yet given back. */
    contact_checks: {
      person: number
      channel: string
      address: string
      code: string
      tries: number
      sent: number
    }
  }
}

type Checked = ReturnType<typeof personInput.parse>

export function personFromRow({ number, id, profile }: Tables['people']): Person {
  return { ...JSON.parse(profile), number, id }
}

export async function lookUpPerson(database: Database, id: string): Promise<Person | undefined> {
  const row = await database.selectFrom('people').selectAll().where('id', '=', id).executeTakeFirst()
  return row && personFromRow(row)
}

export async function findPerson(database: Database, id: string): Promise<Person> {
  const person = await lookUpPerson(database, id)
  if (!person) throw new Refusal(`there is no person "${id}"`, 'missing')
  return person
}

export async function idsOfPeople(database: Database, numbers: number[]): Promise<string[]> {
  const people = database.selectFrom('people').select('id').where('number', 'in', listOf(database, numbers))
  return (await people.execute()).map(({ id }) => id)
}

export async function peopleNumbered(database: Database, numbers: number[]): Promise<Person[]> {
  const people = database.selectFrom('people').selectAll().where('number', 'in', listOf(database, numbers))
  return (await people.execute()).map(personFromRow)
}

/** In order of number. */
export async function listPeople(
  database: Database,
  after = 0,
  limit = MAX_ORGANIZATIONS,
): Promise<Person[]> {
  const people = database.selectFrom('people').selectAll().where('number', '>', after)
  return (await people.orderBy('number').limit(limit).execute()).map(personFromRow)
}

/** Adds people, or updates them by id. Call it inside a transaction. */
export async function savePeople(
  database: Database,
  inputs: PersonInput[],
): Promise<{ added: number; updated: number }> {
  const checked = inputs.map((input) => parseOrRefuse(personInput, input, `person ${input.id}`))
  const country = await networkCountry(database)
  for (const contact of checked.flatMap(({ contacts = [] }) => contacts))
    contact.address = normalAddress(contact.channel, contact.address, country)
  const unique = [...new Map(checked.map((input) => [input.id, input])).values()]
  let added = 0
  for (const batch of batches(unique)) {
    const ids = batch.map(({ id }) => id)
    const rows = await database.selectFrom('people').selectAll().where('id', 'in', ids).execute()
    const known = new Map(rows.map((row) => [row.id, personFromRow(row)]))
    const fresh = batch.length - known.size
    let next = await reserveNumbers(database, fresh)
    const people = batch.map((input) =>
      updated(known.get(input.id) ?? { number: next++, id: input.id, name: input.id, contacts: [] }, input),
    )
    await writePeople(database, people)
    await replaceDuties(database, batch, people)
    added += fresh
  }
  return { added, updated: unique.length - added }
}

/** Returns the first of `count` new numbers in audiences. */
export async function reserveNumbers(database: Database, count: number): Promise<number> {
  const last = await advance(database, 'organization', count)
  if (last >= MAX_ORGANIZATIONS)
    throw new Refusal('a network holds under 2,000,000 organizations and people together')
  return last - count + 1
}

export async function writePeople(database: Database, people: Person[]): Promise<void> {
  const rows = people.map(({ number, id, ...profile }) => ({ number, id, profile: JSON.stringify(profile) }))
  await upsert(database, 'people', ['number'], rows, ['profile'])
  await advance(database, 'people')
}

/** One person, as someone types them in: a category or an area that there is not is refused. */
export function savePerson(database: Database, input: PersonInput, by: string): Promise<Person> {
  return database.transaction().execute(async (transaction) => {
    const { id, category, areas = [] } = input
    const categories = (await readCatalog(transaction)).categories.map(({ name }) => name)
    if (category !== undefined && !categories.includes(category)) {
      throw new Refusal(
        `person ${id}: there is no category "${category}". There are: ${categories.join(', ')}`,
      )
    }
    const known = areas.length > 0 ? new Areas(await allAreaRecords(transaction)) : undefined
    const unknown = areas.find((code) => known?.find(code).length === 0)
    if (unknown)
      throw new Refusal(`person ${id}: the area "${unknown}" is not known. Write it like FIPS:06059.`)
    await savePeople(transaction, [input])
    await record(transaction, by, 'save person', id, {
      fields: Object.keys(JSON.parse(JSON.stringify(input))),
    })
    return findPerson(transaction, oneLine(id))
  })
}

/** Their login and devices stay, so a warning that they are under still ends for them. */
export function forgetPerson(database: Database, id: string, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    await deletePeople(transaction, [(await findPerson(transaction, id)).number])
    await record(transaction, by, 'remove person', id)
  })
}

/** A batch of them at most. */
export async function deletePeople(transaction: Database, numbers: number[]): Promise<void> {
  for (const table of ['duties', 'contact_checks', 'list_members'] as const)
    await transaction.deleteFrom(table).where('person', 'in', numbers).execute()
  await transaction.deleteFrom('people').where('number', 'in', numbers).execute()
  await advance(transaction, 'people')
}

/** A contact that stays keeps its verification. */
function updated(person: Person, { duties: _, contacts, ...fields }: Checked): Person {
  const given = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined))
  const kept = contacts?.map(
    ({ channel, address }) =>
      person.contacts.find((old) => old.channel === channel && old.address === address) ?? {
        channel,
        address,
        addedMs: Date.now(),
      },
  )
  return { ...person, ...given, contacts: kept ?? person.contacts }
}

async function replaceDuties(database: Database, inputs: Checked[], people: Person[]): Promise<void> {
  const changed = people.flatMap(({ number, id }, at) => {
    const duties = inputs[at]?.duties
    return duties ? { number, id, duties } : []
  })
  if (changed.length === 0) return
  const numbers = new Map<string, number>()
  const named = new Set(changed.flatMap(({ duties }) => duties.map(({ organization }) => organization)))
  for (const ids of batches([...named])) {
    const found = database.selectFrom('organizations').select(['id', 'number']).where('id', 'in', ids)
    for (const { id, number } of await found.execute()) numbers.set(id, number)
  }
  const rows = changed.flatMap(({ number: person, id, duties }) =>
    duties.map(({ organization: name, hazard, rank }) => {
      const organization = numbers.get(name)
      if (organization !== undefined) return { organization, hazard, person, rank }
      throw new Refusal(`person ${id}: there is no organization "${name}". Import it first.`, 'missing')
    }),
  )
  const persons = changed.map(({ number }) => number)
  await database.deleteFrom('duties').where('person', 'in', persons).execute()
  await insertNew(database, 'duties', rows)
}
