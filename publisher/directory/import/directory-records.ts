// An edit by hand may change places and people at once, so its list of edits holds both.

import { quoted } from '../../../core/text/plain.ts'
import { advance, batches, type Database, findRow, insertRows, updateRows } from '../../store/index.ts'
import { shownAddress } from '../addresses.ts'
import { listGroups } from '../groups.ts'
import type { Arrangements } from '../organization-plan.ts'
import type { Edit, Records } from './edits.ts'
import { type PersonState, personRecords } from './person-records.ts'
import { allPlaceStates, type PlaceState, placeRecords } from './place-records.ts'

/** All that goes when a place is removed, but for its people. */
export interface WholePlace {
  place: PlaceState
  arrangements: Arrangements | null
  follows: { user_name: string; followed: 0 | 1 }[]
  /** The sorted names of the groups that it is in. A group keeps the id of one that is removed, and shows it as missing. */
  groups: string[]
}

export type State = WholePlace | PersonState

/** A place and a person may have the same id. */
export const [PLACE, PERSON] = ['place ', 'person ']

export const isPlace = (state: State): state is WholePlace => 'place' in state
export const idOf = (state: State): string => (isPlace(state) ? state.place.id : state.person.id)
export const numberOf = (state: State): number => (isPlace(state) ? state.place : state.person).number

export function editOf<Kind extends State>(before: Kind | undefined, after: Kind | undefined): Edit<Kind> {
  const state = (before ?? after) as State
  return { id: (isPlace(state) ? PLACE : PERSON) + idOf(state), before, after }
}

const idsIn = (ids: string[], kind: string): string[] =>
  ids.flatMap((id) => (id.startsWith(kind) ? id.slice(kind.length) : []))

export const placeEdits = (edits: Edit<State>[]) =>
  edits.filter(({ id }) => id.startsWith(PLACE)) as Edit<WholePlace>[]
export const personEdits = (edits: Edit<State>[]) =>
  edits.filter(({ id }) => id.startsWith(PERSON)) as Edit<PersonState>[]

const rowsOf = (edits: Edit<WholePlace>[]): Edit<PlaceState>[] =>
  edits.map(({ id, before, after }) => ({
    id: id.slice(PLACE.length),
    before: before?.place,
    after: after?.place,
  }))

export async function wholePlaces(database: Database, places: PlaceState[]): Promise<WholePlace[]> {
  const whole: WholePlace[] = []
  const groups = await listGroups(database)
  for (const some of batches(places)) {
    const numbers = some.map(({ number }) => number)
    const plans = await database
      .selectFrom('organization_plans')
      .selectAll()
      .where('organization', 'in', numbers)
      .execute()
    const choices = database.selectFrom('follows').selectAll().where('organization', 'in', numbers)
    const follows = Map.groupBy(await choices.execute(), ({ organization }) => organization)
    for (const place of some) {
      whole.push({
        place,
        groups: groups
          .flatMap(({ name, organizations }) => (organizations.includes(place.id) ? name : []))
          .sort(),
        arrangements: JSON.parse(
          plans.find(({ organization }) => organization === place.number)?.arrangements ?? 'null',
        ),
        follows: sortedFollows(
          (follows.get(place.number) ?? []).map(({ user_name, followed }) => ({ user_name, followed })),
        ),
      })
    }
  }
  return whole
}

export const sortedFollows = (follows: WholePlace['follows']): WholePlace['follows'] =>
  follows.toSorted((a, b) => (a.user_name < b.user_name ? -1 : 1))

/** Whether going up from `from` by `parentOf` comes to `id`. */
export function leadsTo(
  id: string,
  from: string | null | undefined,
  parentOf: (id: string) => string | null | undefined,
): boolean {
  const seen = new Set<string>()
  for (let at = from; at && !seen.has(at); at = parentOf(at)) seen.add(at)
  return seen.has(id)
}

export const directoryRecords: Records<State> = {
  async read(database, ids) {
    const all = await allPlaceStates(database)
    const places = await wholePlaces(
      database,
      idsIn(ids, PLACE).flatMap((id) => all.get(id) ?? []),
    )
    const people = await personRecords.read(database, idsIn(ids, PERSON))
    return new Map(
      [...places, ...people.values()].map((state): [string, State] => [editOf(state, state).id, state]),
    )
  },

  async write(transaction, edits) {
    const places = placeEdits(edits)
    for (const some of batches(places.flatMap(({ before }) => before?.place.number ?? [])))
      for (const table of ['organization_plans', 'follows'] as const)
        await transaction.deleteFrom(table).where('organization', 'in', some).execute()
    const rows = rowsOf(places)
    // A place is there before its parts and people come to it, and goes after they have left.
    await placeRecords.write(
      transaction,
      rows.filter(({ before }) => !before),
    )
    await placeRecords.write(
      transaction,
      rows.filter(({ before, after }) => before && after),
    )
    await personRecords.write(transaction, personEdits(edits))
    await placeRecords.write(
      transaction,
      rows.filter(({ after }) => !after),
    )
    const states = places.flatMap(({ after }) => after ?? [])
    const plans = states.flatMap(({ place, arrangements }) =>
      arrangements ? { organization: place.number, arrangements: JSON.stringify(arrangements) } : [],
    )
    await insertRows(transaction, 'organization_plans', plans)
    const choices = states.flatMap(({ place, follows }) =>
      follows.map((each) => ({ ...each, organization: place.number })),
    )
    await insertRows(transaction, 'follows', choices)
    for (const { before, after } of places) if (before && after) await regroup(transaction, before, after)
    await advance(transaction, 'people')
  },

  facts(state) {
    if (!isPlace(state)) return personRecords.facts(state)
    const { fields, ...facts } = placeRecords.facts(state.place)
    const { dialler, devices = [], timeZone, escalateAfterMinutes } = state.arrangements ?? {}
    const own = {
      type: [state.place.type],
      groups: state.groups,
      dialler: [dialler && shownAddress('webhook', dialler.url)],
      sirens: devices.map(({ name }) => name),
      'time zone': [timeZone],
      'minutes to wait': [escalateAfterMinutes?.toString()],
      followers: state.follows.flatMap(({ user_name, followed }) => (followed ? user_name : [])),
    }
    return { ...facts, fields: { ...fields, ...own } }
  },

  numberOf,

  async obstacles(database, edits) {
    const rows = rowsOf(placeEdits(edits))
    const found = (await placeRecords.obstacles?.(database, rows)) ?? new Map<string, string>()
    const parents = new Map(
      Array.from(await allPlaceStates(database), ([id, { parentId }]) => [id, parentId]),
    )
    for (const { id, after } of rows) {
      if (!after || found.has(id)) continue
      if (leadsTo(id, after.parentId, (each) => parents.get(each)))
        found.set(id, 'it would be a part of itself')
      else parents.set(id, after.parentId)
    }
    const causes = new Map(Array.from(found, ([id, cause]) => [PLACE + id, cause]))
    for (const { id, after } of rows)
      if (after?.parentId && !parents.has(after.parentId))
        causes.set(PLACE + id, `its parent ${quoted(after.parentId)} is gone`)
    for (const { id, after } of personEdits(edits)) {
      const gone = placesOf(after).find((place) => !parents.has(place))
      if (gone) causes.set(id, `the organization ${quoted(gone)} is gone`)
    }
    return causes
  },
}

async function regroup(
  transaction: Database,
  before: WholePlace,
  { place, groups }: WholePlace,
): Promise<void> {
  for (const name of new Set(before.groups).symmetricDifference(new Set(groups))) {
    const row = await findRow(transaction, 'organization_groups', { name })
    const others = (JSON.parse(row?.members ?? '[]') as string[]).filter((id) => id !== place.id)
    const members = JSON.stringify(groups.includes(name) ? [...others, place.id] : others)
    await updateRows(transaction, 'organization_groups', { name }, { members })
  }
}

/** The ids of where someone has a duty or logs in. */
export function placesOf(state?: PersonState): string[] {
  return state
    ? [...new Set([...state.duties.map(({ organization }) => organization), ...state.memberOf])]
    : []
}
