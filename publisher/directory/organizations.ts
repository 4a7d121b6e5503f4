import { Refusal } from '../../core/refusal.ts'
import type { Organization } from '../model/directory.ts'
import { type Database, findRow, listOf, type Tables } from '../store/index.ts'

declare module '../store/tables.ts' {
  interface Tables {
    organizations: {
      number: number
      id: string
      type: string
      name: string
      longitude: number | null
      latitude: number | null
      address: string | null
      county: string | null
      parent: number | null
      /** A JSON array. */
      chemicals: string
    }
    /** In SQLite an R*Tree, which triggers keep in step with the organizations. In PostgreSQL a view. */
    organization_boxes: { number: number; west: number; east: number; south: number; north: number }
  }
}

export interface OrganizationFilter {
  type?: string
  /** West, south, east, north. West may exceed east, for a box across the antimeridian. */
  box?: [number, number, number, number]
  numbers?: number[]
  /** Only numbers above this, for paging. */
  after: number
  limit: number
}

function fromRow(row: Tables['organizations']): Organization {
  const { number, id, type, name, longitude, latitude } = row
  return {
    number,
    id,
    type,
    name,
    position: longitude === null || latitude === null ? undefined : [longitude, latitude],
    address: row.address ?? undefined,
    parent: row.parent ?? undefined,
    chemicals: JSON.parse(row.chemicals),
  }
}

export async function allOrganizations(database: Database): Promise<Organization[]> {
  return (await database.selectFrom('organizations').selectAll().orderBy('number').execute()).map(fromRow)
}

export async function organizationsNumbered(database: Database, numbers: number[]): Promise<Organization[]> {
  const rows = database
    .selectFrom('organizations')
    .selectAll()
    .where('number', 'in', listOf(database, numbers))
  return (await rows.execute()).map(fromRow)
}

export async function findOrganizations(
  database: Database,
  filter: OrganizationFilter,
): Promise<Organization[]> {
  let query = database.selectFrom('organizations').selectAll().where('number', '>', filter.after)
  if (filter.type) query = query.where('type', '=', filter.type)
  if (filter.numbers) query = query.where('number', 'in', filter.numbers)
  if (filter.box) {
    const [west, south, east, north] = filter.box
    const boxes = database
      .selectFrom('organization_boxes')
      .select('number')
      .where('north', '>=', south)
      .where('south', '<=', north)
      .where((where) =>
        (west <= east ? where.and : where.or)([where('east', '>=', west), where('west', '<=', east)]),
      )
    query = query.where('number', 'in', boxes)
  }
  return (await query.orderBy('number').limit(filter.limit).execute()).map(fromRow)
}

export async function lookUpOrganization(database: Database, id: string): Promise<Organization | undefined> {
  const row = await findRow(database, 'organizations', { id })
  return row && fromRow(row)
}

export async function organizationNumber(database: Database, id: string): Promise<number> {
  const found = await lookUpOrganization(database, id)
  if (!found) throw new Refusal(`there is no organization "${id}"`, 'missing')
  return found.number
}

/** The id and name of each of these numbers that is an organization's. */
export async function namesOf(
  database: Database,
  numbers: number[],
): Promise<Map<number, { id: string; name: string }>> {
  const named = database.selectFrom('organizations').select(['number', 'id', 'name'])
  const rows = await named.where('number', 'in', listOf(database, numbers)).execute()
  return new Map(rows.map(({ number, id, name }) => [number, { id, name }]))
}

export async function countOrganizations(database: Database, afterNumber = 0): Promise<number> {
  const counting = database.selectFrom('organizations').select(({ fn }) => fn.countAll().as('count'))
  return Number((await counting.where('number', '>', afterNumber).executeTakeFirstOrThrow()).count)
}
