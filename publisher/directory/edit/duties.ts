import { Refusal } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import type { Database } from '../../store/index.ts'
import type { State } from '../import/directory-records.ts'
import type { Edit } from '../import/edits.ts'
import {
  type Duty,
  dutyKey,
  type PersonState,
  personRecords,
  sortedDuties,
} from '../import/person-records.ts'
import { peopleAt } from '../membership.ts'
import { organizationNumber } from '../organizations.ts'
import { ANY_HAZARD } from '../person.ts'

/** What an edit would do, with what follows that its changes do not show. */
export interface Planned {
  edits: Edit<State>[]
  notes: string[]
}

export async function personState(database: Database, id: string): Promise<PersonState> {
  const state = (await personRecords.read(database, [id])).get(id)
  if (!state) throw new Refusal(`there is no person "${id}"`, 'missing')
  return state
}

export async function statesAt(database: Database, places: string[]): Promise<PersonState[]> {
  const numbers: number[] = []
  for (const id of places) numbers.push(await organizationNumber(database, id))
  const ids = numbers.length > 0 ? (await peopleAt(database, numbers)).map(({ id }) => id) : []
  return [...(await personRecords.read(database, ids)).values()]
}

/** Of two duties for the same place and hazard, the one that is tried first stays. */
export function withDuties(state: PersonState, duties: Duty[]): PersonState {
  const byKey = new Map(duties.toSorted((a, b) => b.rank - a.rank).map((duty) => [dutyKey(duty), duty]))
  return { ...state, duties: sortedDuties(byKey.values()) }
}

/** The hazards that have duties of their own there. */
export function hazardsAt(people: PersonState[], place: string): Set<string> {
  const own = people.flatMap(({ duties }) => duties).filter(({ organization }) => organization === place)
  return new Set(own.map(({ hazard }) => hazard).filter((hazard) => hazard !== ANY_HAZARD))
}

/** A duty for one hazard displaces those for all. So whoever was rung there for these hazards is given them by name. */
export function widened(state: PersonState, place: string, hazards: Set<string>): PersonState {
  const general = state.duties.filter(
    ({ organization, hazard }) => organization === place && hazard === ANY_HAZARD,
  )
  const named = general.flatMap((duty) => Array.from(hazards, (hazard) => ({ ...duty, hazard })))
  return withDuties(state, [...state.duties, ...named])
}

/** With their duties and membership at `from` taken to `to`, or else ended. */
export function carried(state: PersonState, from: string, to?: string): PersonState {
  const moved = (id: string): string[] => (id !== from ? [id] : to === undefined ? [] : [to])
  const duties = state.duties.flatMap((duty) =>
    moved(duty.organization).map((organization) => ({ ...duty, organization })),
  )
  return { ...withDuties(state, duties), memberOf: [...new Set(state.memberOf.flatMap(moved))].sort() }
}

/** Where nobody else decides what this person did. */
export async function gapsLeftBy(
  database: Database,
  { person, duties }: PersonState,
  only?: string,
): Promise<string[]> {
  const own = duties.filter(({ organization, rank }) => rank === 0 && organization === (only ?? organization))
  const people = await statesAt(database, [...new Set(own.map(({ organization }) => organization))])
  const others = people.flatMap((each) => (each.person.id === person.id ? [] : each.duties))
  const covered = new Set(others.filter(({ rank }) => rank === 0).map(dutyKey))
  return own.filter((duty) => !covered.has(dutyKey(duty))).map(gapNote)
}

export function gapNote({ organization, hazard }: Duty): string {
  return `Nobody else decides at ${quoted(organization)}${hazard === ANY_HAZARD ? '' : ` for ${hazard}`}. Check who decides there.`
}
