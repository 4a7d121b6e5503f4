// What a list of people would change. Only a list that is the whole truth empties or removes anything.

import { Refusal } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import type { Person } from '../../api/index.ts'
import { readCatalog } from '../../catalog/entries.ts'
import { CONTACT_CHANNELS, type Contact } from '../../model/directory.ts'
import type { Database } from '../../store/index.ts'
import { Areas } from '../areas/areas.ts'
import { allAreaRecords } from '../areas/store.ts'
import { reserveNumbers } from '../people.ts'
import { ANY_HAZARD, MAX_CONTACTS, MAX_DUTIES } from '../person.ts'
import type { Edit } from './edits.ts'
import { questioner } from './far-positions.ts'
import { placeFinder } from './find-places.ts'
import {
  type Duty,
  dutyKey,
  type PersonState,
  personRecords,
  sortedDuties,
  transfersOf,
} from './person-records.ts'
import { allPlaceStates, positionOf } from './place-records.ts'
import type { ListedPerson, Part, PeopleList } from './read-people.ts'

/** Adds its own skipped rows and notes to the list's. `sync` names the list of which the file is the truth. */
export async function planPeople(
  transaction: Database,
  list: PeopleList,
  file: string,
  sync?: string,
): Promise<Edit<PersonState>[]> {
  const known = await personRecords.read(
    transaction,
    list.people.map(({ id }) => id),
  )
  const people = await withoutStrippedIds(transaction, list, known)
  await checkAgainstDirectory(transaction, { ...list, people }, known, file)
  let number = await reserveNumbers(transaction, people.filter(({ id }) => !known.has(id)).length)
  return people.map((listed) => {
    const { id, line } = listed
    const before = known.get(id)
    const blank = (): Person => ({ name: id, contacts: [], number: number++, id })
    const old = before ?? { person: blank(), duties: [], memberOf: [], lists: [] }
    // No one list is the whole truth about someone who is on two.
    const isTruth = sync !== undefined && old.lists.every((name) => name === sync)
    const empties = (part: Part): boolean =>
      isTruth && list.parts.includes(part) && !listed.unread.includes(part)
    const contacts = mergedContacts(old.person.contacts, listed, empties)
    const duties = mergedDuties(old.duties, listed, empties('duties'), list.headings.hazard !== undefined)
    for (const { channel, address } of contacts.splice(MAX_CONTACTS))
      list.notes.push({
        line,
        column: channel,
        cause: `not used: ${address} is beyond the ${MAX_CONTACTS} contacts that a person can have`,
      })
    if (duties.splice(Math.max(MAX_DUTIES, old.duties.length)).length > 0)
      list.notes.push({
        line,
        column: list.headings.organization ?? '',
        cause: `not all used: a person can have ${MAX_DUTIES} duties`,
      })
    const after = {
      person: { ...withDetails(old.person, listed, empties), contacts },
      duties: sortedDuties(duties),
      memberOf: movedLogin(old, duties),
      lists: sync === undefined ? old.lists : [...new Set([...old.lists, sync])].sort(),
    }
    return { id, line, before, after }
  })
}

/** A login goes with its duty. With nowhere to go it stays, so that an empty cell silences no client. */
function movedLogin({ memberOf, duties }: PersonState, after: Duty[]): string[] {
  if (memberOf.length === 0) return memberOf
  const moves = new Map(transfersOf(duties, after).map(({ from, to }) => [from, to]))
  return [...new Set(memberOf.map((place) => moves.get(place) ?? place))].sort()
}

/** A spreadsheet drops leading zeros, and the person would then be listed twice. */
async function withoutStrippedIds(
  database: Database,
  { people, skipped, skippedIds }: PeopleList,
  known: Map<string, PersonState>,
): Promise<ListedPerson[]> {
  const rows = await database.selectFrom('people').select('id').where('id', 'like', '0%').execute()
  const padded = new Map(rows.filter(({ id }) => !known.has(id)).map(({ id }) => [id.replace(/^0+/, ''), id]))
  return people.filter(({ id, line }) => {
    const other = !known.has(id) && padded.get(id)
    if (!other) return true
    skipped.push({
      line,
      cause: `the id ${quoted(id)} is ${quoted(other)} without its leading zeros. Format the column as text.`,
    })
    skippedIds.push(other)
    return false
  })
}

/** Takes from each person what names nothing in this network. */
async function checkAgainstDirectory(
  database: Database,
  { people, headings, notes }: PeopleList,
  known: Map<string, PersonState>,
  file: string,
): Promise<void> {
  const places = await allPlaceStates(database)
  const areas = new Areas(await allAreaRecords(database))
  const catalog = await readCatalog(database)
  const categories = catalog.categories.map(({ name }) => name)
  const hazards = new Set([ANY_HAZARD, ...catalog.hazards.map(({ name }) => name)])
  const question = questioner(
    people.flatMap(({ details: { home, work } }) =>
      [home, work].filter((position) => position !== undefined),
    ),
    [...places.values()].map(positionOf).filter((position) => position !== undefined),
  )
  const findPlaces = placeFinder(places)
  const told = new Set<string>()
  for (const person of people) {
    const { details } = person
    const note = (key: keyof typeof headings, cause: string, line = person.line) =>
      notes.push({ line, column: headings[key] ?? '', cause })
    const { category } = details
    if (category) {
      details.category = categories.includes(category)
        ? category
        : categories.find((name) => name === category.toLowerCase())
      if (!details.category)
        note('category', `not used: ${quoted(category)} is not one of ${categories.join(', ')}`)
    }
    const unknown = details.areas?.find((code) => areas.find(code).length === 0)
    if (unknown) note('areas', `the area ${quoted(unknown)} is unknown. Write it like FIPS:06059.`)
    for (const part of ['home', 'work'] as const) {
      const position = details[part]
      const doubt =
        position && String(position) !== String(known.get(person.id)?.person[part]) && question(position)
      if (doubt) note(`${part}X`, doubt)
    }
    person.duties = person.duties.flatMap((duty) => {
      const { line, hazard = ANY_HAZARD } = duty
      if (!hazards.has(hazard))
        note('hazard', `there is no hazard ${quoted(hazard)}, so this duty is never called on`, line)
      return findPlaces(duty.organization).flatMap(({ text, ids: [id, other] }) => {
        if (id !== undefined && other === undefined) {
          if (id !== text && !told.has(text))
            note('organization', `${quoted(text)} was read as ${quoted(id)}`, line)
          told.add(text)
          return { ...duty, organization: id }
        }
        const cause = other
          ? `${quoted(text)} could be ${quoted(id ?? '')} or ${quoted(other)}. Give its id.`
          : `there is no organization ${quoted(text)}. Import it first.`
        // A list that only happens to have a column of schools is still good for its contacts.
        if (places.size === 0 && /^\W*org/i.test(headings.organization ?? ''))
          throw new Refusal(`${file} line ${line}: ${cause}`)
        note('organization', `not used: ${cause}`, line)
        if (!person.unread.includes('duties')) person.unread.push('duties')
        return []
      })
    })
  }
}

function withDetails(old: Person, { details }: ListedPerson, empties: (part: Part) => boolean): Person {
  const given = Object.entries(details).filter(([, value]) => value !== undefined)
  const person: Person = { ...old, ...Object.fromEntries(given) }
  for (const part of ['areas', 'home', 'work'] as const)
    if (!details[part] && empties(part) && old[part]?.length) delete person[part]
  return person
}

/** New addresses take the place of a channel's old ones. One that stays keeps its verification and its turn. */
function mergedContacts(
  old: Contact[],
  { contacts, unread }: ListedPerson,
  empties: (part: Part) => boolean,
): Contact[] {
  const keyOf = ({ channel, address }: Omit<Contact, 'addedMs'>): string => `${channel} ${address}`
  const [given, had] = [new Map(contacts.map((each) => [keyOf(each), each])), new Set(old.map(keyOf))]
  const fresh = [...given.values()]
    .filter((each) => !had.has(keyOf(each)))
    .map((each) => ({ ...each, addedMs: Date.now() }))
  const replaced = CONTACT_CHANNELS.filter(
    (wanted) =>
      empties(wanted) || (!unread.includes(wanted) && contacts.some(({ channel }) => channel === wanted)),
  )
  const kept = old.flatMap((contact) => {
    if (given.has(keyOf(contact)) || !replaced.includes(contact.channel)) return contact
    const successor = fresh.findIndex(({ channel }) => channel === contact.channel)
    return successor < 0 ? [] : fresh.splice(successor, 1)
  })
  // So a number that one night's file lacked comes back to the turn that it had.
  const turns = new Map(Array.from(given.keys(), (key, at) => [key, at + 1]))
  for (const contact of fresh) {
    const turn = empties(contact.channel) && kept.length < MAX_CONTACTS && turns.get(keyOf(contact))
    const at = turn ? kept.findIndex((each) => (turns.get(keyOf(each)) ?? 0) > turn) : -1
    kept.splice(at < 0 ? kept.length : at, 0, contact)
  }
  return kept
}

/** A file with no column of hazards says only where someone works, and so leaves what was arranged there. */
function mergedDuties(old: Duty[], { duties }: ListedPerson, empties: boolean, hasHazards: boolean): Duty[] {
  const places = new Set(duties.map(({ organization }) => organization))
  const ranks = new Map(old.map((duty) => [dutyKey(duty), duty.rank]))
  const kept = empties ? old.filter(({ organization }) => !hasHazards && places.has(organization)) : old
  const merged = new Map(kept.map((duty) => [dutyKey(duty), duty]))
  const given = new Map<string, number | undefined>()
  for (const { organization, hazard = ANY_HAZARD, rank } of duties) {
    const key = dutyKey({ organization, hazard })
    // Of two rows for one duty, the one that calls them sooner holds.
    const earlier = given.get(key)
    given.set(key, rank === undefined ? earlier : Math.min(rank, earlier ?? rank))
    merged.set(key, { organization, hazard, rank: given.get(key) ?? ranks.get(key) ?? 0 })
  }
  return [...merged.values()]
}
