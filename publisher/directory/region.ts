import type { Region } from '../api/index.ts'
import { type Database, readCounter } from '../store/index.ts'

/** Coarse enough to give away no organization's place, since anyone may ask. */
const STEP_DEGREES = 0.5

/** Makes a reader of the box around the whole directory, which looks again only after a change. */
export function regionReader(database: Database): () => Promise<Region | undefined> {
  let known: { revision: number; region?: Region } | undefined
  return async () => {
    const revision = await readCounter(database, 'directory')
    if (known?.revision !== revision) known = { revision, region: await regionOf(database) }
    return known.region
  }
}

async function regionOf(database: Database): Promise<Region | undefined> {
  const { west, south, east, north } = await database
    .selectFrom('organizations')
    .select(({ fn }) => [
      fn.min('longitude').as('west'),
      fn.min('latitude').as('south'),
      fn.max('longitude').as('east'),
      fn.max('latitude').as('north'),
    ])
    .executeTakeFirstOrThrow()
  if (west === null || south === null || east === null || north === null) return undefined
  const below = (degrees: number): number => Math.floor(degrees / STEP_DEGREES) * STEP_DEGREES
  return [below(west), below(south), below(east) + STEP_DEGREES, below(north) + STEP_DEGREES]
}
