// What adding, moving, merging or removing a person by hand would change.

import { Refusal } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import type { DirectoryEdit } from '../../api/index.ts'
import type { UserRole } from '../../model/roles.ts'
import type { Database } from '../../store/index.ts'
import { editOf, placesOf } from '../import/directory-records.ts'
import type { PersonState } from '../import/person-records.ts'
import { organizationNumber } from '../organizations.ts'
import { lookUpPerson, reserveNumbers } from '../people.ts'
import { ANY_HAZARD, MAX_CONTACTS, MAX_DUTIES } from '../person.ts'
import {
  carried,
  gapsLeftBy,
  hazardsAt,
  type Planned,
  personState,
  statesAt,
  widened,
  withDuties,
} from './duties.ts'

type Of<Action> = Extract<DirectoryEdit, { action: Action }>
/** The role of each person in the edit whose login works. */
export type Roles = Map<string, UserRole>

const decidingAt = (organization: string) => [{ organization, hazard: ANY_HAZARD, rank: 0 }]

export async function planNewPerson(
  transaction: Database,
  { id, name, organization }: Of<'add person'>,
): Promise<Planned> {
  const other = await lookUpPerson(transaction, id)
  if (other)
    throw new Refusal(`the id ${quoted(id)} belongs to ${quoted(other.name)}. Choose another.`, 'conflict')
  if (organization !== undefined) await organizationNumber(transaction, organization)
  const person = { name, contacts: [], number: await reserveNumbers(transaction, 1), id }
  const duties = organization === undefined ? [] : decidingAt(organization)
  return { edits: [editOf(undefined, { person, duties, memberOf: [], lists: [] })], notes: [] }
}

/** For every hazard that has no duties of its own there. Their other duties stay. */
export async function planDuty(
  database: Database,
  { id, organization, rank }: Of<'add duty'>,
): Promise<Planned> {
  const state = await personState(database, id)
  const apart = hazardsAt(await statesAt(database, [organization]), organization)
  const others = state.duties.filter(
    (duty) => duty.organization !== organization || duty.hazard !== ANY_HAZARD,
  )
  if (others.length < state.duties.length)
    throw new Refusal(
      `${quoted(id)} already has a duty at ${quoted(organization)}. Change it under "Who decides" there.`,
      'conflict',
    )
  if (others.length >= MAX_DUTIES)
    throw new Refusal(`a person can have ${MAX_DUTIES} duties. Remove one first.`)
  const notes = Array.from(
    apart,
    (hazard) => `This duty does not cover ${hazard}, which has its own people there.`,
  )
  return {
    edits: [editOf(state, withDuties(state, [...others, { organization, hazard: ANY_HAZARD, rank }]))],
    notes: [...notes, ...listNotes(state)],
  }
}

/** Someone with no place yet starts at the new one as a new user of their role would. */
export async function planMove(
  database: Database,
  { id, to, ...given }: Of<'move person'>,
  roles: Roles,
): Promise<Planned> {
  const state = await personState(database, id)
  const places = placesOf(state)
  const from = given.from ?? places[0]
  if (given.from === undefined ? places.length > 1 : !places.includes(given.from))
    throw new Refusal(
      `${quoted(id)} is at: ${places.join(', ') || 'no organization'}. Say which they leave with --from.`,
    )
  if (from === to) throw new Refusal(`${quoted(id)} is already at ${quoted(to)}`, 'conflict')
  const there = await statesAt(database, [to])
  if (from === undefined) {
    const role = roles.get(id)
    const duties = (role ?? 'decision-maker') === 'decision-maker' ? decidingAt(to) : []
    return {
      edits: [editOf(state, { ...state, duties, memberOf: role ? [to] : [] })],
      notes: listNotes(state),
    }
  }
  const brought = hazardsAt([state], from).difference(hazardsAt(there, to))
  const others = there.filter(({ person }) => person.id !== id)
  return {
    edits: [
      editOf(state, carried(widened(state, to, brought), from, to)),
      ...others.map((each) => editOf(each, widened(each, to, brought))),
    ],
    notes: [...(await gapsLeftBy(database, state, from)), ...listNotes(state)],
  }
}

/** `into` keeps what they have, and takes the other's contacts, duties and areas, and whatever they lack. */
export async function planPersonMerge(
  database: Database,
  { id, into }: Of<'merge person'>,
  roles: Roles,
): Promise<Planned> {
  if (id === into) throw new Refusal(`${quoted(id)} cannot be merged into themselves`)
  const [gone, kept] = [await personState(database, id), await personState(database, into)]
  if (roles.has(id) && !roles.has(into))
    throw new Refusal(
      `only ${quoted(id)} has a login, which would end. Merge ${quoted(into)} into them instead.`,
    )
  const [old, own] = [gone.person, kept.person]
  const contacts = own.contacts.concat(
    old.contacts.filter(
      ({ channel, address }) => !own.contacts.some((it) => it.channel === channel && it.address === address),
    ),
  )
  if (contacts.length > MAX_CONTACTS)
    throw new Refusal(
      `together they have ${contacts.length} contacts, and ${MAX_CONTACTS} is the most. Remove some first.`,
    )
  const areas = [...new Set([old, own].flatMap((each) => each.areas ?? []))]
  const filled = Object.fromEntries(Object.entries(own).filter(([, value]) => value !== null))
  const person = {
    ...old,
    ...filled,
    ...(own.name === own.id && { name: old.name }),
    contacts,
    ...(areas.length > 0 && { areas }),
  }
  // The lists stay behind: their files do not name the one who is kept, whom the next sync would so remove.
  const memberOf = roles.has(into) ? [...new Set([...kept.memberOf, ...gone.memberOf])].sort() : kept.memberOf
  const merged = withDuties({ ...kept, person, memberOf }, [...kept.duties, ...gone.duties])
  return { edits: [editOf(gone, undefined), editOf(kept, merged)], notes: listNotes(gone) }
}

export async function planPersonRemoval(database: Database, id: string): Promise<Planned> {
  const gone = await personState(database, id)
  return {
    edits: [editOf(gone, undefined)],
    notes: [...(await gapsLeftBy(database, gone)), ...listNotes(gone)],
  }
}

function listNotes({ person, lists }: PersonState): string[] {
  return lists.map(
    (list) =>
      `${person.name} is on the list ${quoted(list)}, whose next sync follows its file. Change that too.`,
  )
}
