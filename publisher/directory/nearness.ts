import { sql } from 'kysely'
import { distanceKm, type Position } from '../../core/geo/position.ts'
import type { Database } from '../store/index.ts'
import { countOrganizations } from './organizations.ts'

const SAMPLE = 100

/** Roughly how far a position is from the nearest place, by a sample of them. Zero where no place has a position. */
export async function distanceFromPlaces(database: Database): Promise<(position: Position) => number> {
  const every = Math.max(1, Math.ceil((await countOrganizations(database)) / SAMPLE))
  const rows = await database
    .selectFrom('organizations')
    .select(['longitude', 'latitude'])
    .where('longitude', 'is not', null)
    .where(sql<boolean>`number % ${every} = 0`)
    .limit(2 * SAMPLE)
    .execute()
  const places = rows.map(({ longitude, latitude }): Position => [longitude ?? 0, latitude ?? 0])
  return (position) => (places.length > 0 ? Math.min(...places.map((each) => distanceKm(each, position))) : 0)
}
