import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { unsentSignals } from '../../core/text/signals.ts'
import { organizationPlan } from '../api/directory.ts'
import type { OrganizationPlan } from '../api/index.ts'
import { readCatalog } from '../catalog/entries.ts'
import { advance, type Database, deleteRows, findRow, listOf, record, upsert } from '../store/index.ts'
import { webAddress } from './addresses.ts'
import { organizationNumber } from './organizations.ts'
import { findPerson } from './people.ts'
import { ANY_HAZARD } from './person.ts'

export type Arrangements = Omit<OrganizationPlan, 'duties'>

declare module '../store/tables.ts' {
  interface Tables {
    /** Arrangements are JSON. */
    organization_plans: { organization: number; arrangements: string }
  }
}

export async function readOrganizationPlan(database: Database, id: string): Promise<OrganizationPlan> {
  const number = await organizationNumber(database, id)
  const rows = await database
    .selectFrom('duties')
    .innerJoin('people', 'number', 'person')
    .select(['hazard', 'rank', 'id'])
    .where('organization', '=', number)
    .orderBy('rank')
    .orderBy('number')
    .execute()
  const duties = [...Map.groupBy(rows, ({ hazard }) => hazard)].map(([hazard, own]) => {
    const those = (deputy: boolean): string[] =>
      own.filter(({ rank }) => rank > 0 === deputy).map((it) => it.id)
    return [hazard, { deciders: those(false), deputies: those(true) }]
  })
  const stored = await findRow(database, 'organization_plans', { organization: number })
  return { duties: Object.fromEntries(duties), devices: [], ...JSON.parse(stored?.arrangements ?? '{}') }
}

/** The numbers of those, among these or all, that let an alarm pop up on their own clients. */
export async function lettingAlarmsPopUp(database: Database, among?: number[]): Promise<Set<number>> {
  const rows = await database
    .selectFrom('organization_plans')
    .select('organization')
    // Within a JSON string these quotes would be escaped.
    .where('arrangements', 'like', '%"alarmsPopUp":true%')
    .$if(among !== undefined, (query) => query.where('organization', 'in', listOf(database, among ?? [])))
    .execute()
  return new Set(rows.map(({ organization }) => organization))
}

/** Replaces the whole plan. `place` is what a fault in it is said to be in. Returns remarks on it. */
export function saveOrganizationPlan(
  database: Database,
  id: string,
  given: unknown,
  by: string,
  place = 'plan',
): Promise<string[]> {
  const plan = parseOrRefuse(organizationPlan, given, place)
  return database.transaction().execute(async (transaction) => {
    await replacePlan(transaction, id, plan)
    await record(transaction, by, 'save organization plan', id, {
      duties: plan.duties,
      alarmsPopUp: plan.alarmsPopUp,
    })
    return unsentSignals(plan.devices, (await readCatalog(transaction)).policies)
  })
}

async function replacePlan(
  database: Database,
  id: string,
  { duties, ...rest }: OrganizationPlan,
): Promise<void> {
  const organization = await organizationNumber(database, id)
  for (const endpoint of [rest.dialler, ...rest.devices]) if (endpoint) webAddress(endpoint.url)
  const hazards = (await readCatalog(database)).hazards.map(({ name }) => name)
  const unknown = Object.keys(duties).find((hazard) => hazard !== ANY_HAZARD && !hazards.includes(hazard))
  if (unknown) throw new Refusal(`duties: there is no hazard "${unknown}". There are: ${hazards.join(', ')}`)
  await deleteRows(database, 'duties', { organization })
  for (const [hazard, { deciders, deputies }] of Object.entries(duties)) {
    const all = [...deciders, ...deputies]
    if (new Set(all).size < all.length) throw new Refusal(`duties for ${hazard}: someone is named twice`)
    for (const [at, name] of all.entries()) {
      const { number: person } = await findPerson(database, name)
      const rank = Math.max(0, at - deciders.length + 1)
      await database.insertInto('duties').values({ organization, hazard, person, rank }).execute()
    }
  }
  const arrangements = JSON.stringify(rest)
  await upsert(database, 'organization_plans', ['organization'], [{ organization, arrangements }])
  await advance(database, 'people')
}
