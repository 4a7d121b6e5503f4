import type { Person } from '../api/index.ts'
import type { Database, Tables } from '../store/index.ts'
import type { Arrangements } from './organization-plan.ts'
import { listPeople } from './people.ts'
import { ANY_HAZARD } from './person.ts'

export interface RosterData {
  people: Person[]
  duties: Tables['duties'][]
  arrangements: [organization: number, Arrangements][]
  /** Each user with the organizations that they were added for. */
  members: Tables['user_organizations'][]
  /** Where a user departs from following just their own organizations. */
  follows: Tables['follows'][]
}

export async function readRoster(database: Database): Promise<RosterData> {
  const plans = await database.selectFrom('organization_plans').selectAll().execute()

  return {
    people: await listPeople(database),
    duties: await database.selectFrom('duties').selectAll().orderBy('person').execute(),
    arrangements: plans.map(({ organization, arrangements }) => [organization, JSON.parse(arrangements)]),
    members: await database.selectFrom('user_organizations').selectAll().execute(),
    follows: await database.selectFrom('follows').selectAll().execute(),
  }
}

/** All people and organization plans at one moment, in memory, for planning. */
export class Roster {
  readonly people: Person[]
  readonly arrangements: Map<number, Arrangements>
  readonly #byId: Map<string, Person>
  readonly #byNumber: Map<number, Person>
  readonly #duties: Map<number, Tables['duties'][]>
  readonly #members: Map<number, RosterData['members']>
  readonly #follows: Map<number, RosterData['follows']>

  constructor({ people, duties, arrangements, members, follows }: RosterData) {
    this.people = people
    this.arrangements = new Map(arrangements)
    this.#byId = new Map(people.map((person) => [person.id, person]))
    this.#byNumber = new Map(people.map((person) => [person.number, person]))
    this.#duties = Map.groupBy(
      duties.toSorted((a, b) => a.rank - b.rank),
      ({ organization }) => organization,
    )
    this.#members = Map.groupBy(members, ({ organization }) => organization)
    this.#follows = Map.groupBy(follows, ({ organization }) => organization)
  }

  byId(id: string): Person | undefined {
    return this.#byId.get(id)
  }

  byNumber(number: number): Person | undefined {
    return this.#byNumber.get(number)
  }

  /** Those who decide, then each rank of deputies. */
  ranksAt(organization: number, hazard: string): Person[][] {
    const duties = this.#duties.get(organization) ?? []
    const wanted = duties.some((duty) => duty.hazard === hazard) ? hazard : ANY_HAZARD
    const ranks: Person[][] = []
    let rank: number | undefined
    for (const duty of duties) {
      if (duty.hazard !== wanted) continue
      if (duty.rank !== rank) ranks.push([])
      rank = duty.rank
      const person = this.#byNumber.get(duty.person)
      if (person) ranks.at(-1)?.push(person)
    }
    return ranks
  }

  /** The ids of those whose client, if they have one, shows its warnings. `parent` is what it is a part of. */
  followersOf(organization: number, parent?: number | null): string[] {
    const membersOf = (number: number) => (this.#members.get(number) ?? []).map(({ user_name }) => user_name)
    const followers = new Set(membersOf(organization))
    for (const { user_name, followed } of this.#follows.get(organization) ?? []) {
      if (!followed) followers.delete(user_name)
      else if (membersOf(parent ?? -1).includes(user_name)) followers.add(user_name)
    }
    const onDuty = (this.#duties.get(organization) ?? []).flatMap(
      ({ person }) => this.byNumber(person)?.id ?? [],
    )
    return [...followers, ...onDuty]
  }
}
