import type { Database } from '../store/database.ts'
import type { Tables } from '../store/tables.ts'
import type { Organization } from './directory.ts'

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
