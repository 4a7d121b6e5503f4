// Places that come from the program itself, such as a registration's. They are not reported, and cannot be undone.

import { Refusal } from '../../../core/refusal.ts'
import type { Database } from '../../store/index.ts'
import { isChange } from './edits.ts'
import { placeRecords } from './place-records.ts'
import { type PlaceTypes, planPlaces } from './plan-places.ts'
import type { PlaceList, PlaceRecord } from './read-places.ts'

type Places = PlaceTypes & { places: PlaceRecord[] }

/** Adds places, and updates those whose id is known. All of it happens or none. */
export function importPlaces(database: Database, request: Places): Promise<void> {
  return database.transaction().execute((transaction) => savePlaces(transaction, request))
}

export async function savePlaces(transaction: Database, request: Places): Promise<void> {
  const skipped: PlaceList['skipped'] = []
  const edits = await planPlaces(
    transaction,
    { places: request.places, hasIds: true, skipped, notes: [] },
    request,
  )
  if (skipped[0]) throw new Refusal(`${request.file} line ${skipped[0].line}: ${skipped[0].cause}`)
  await placeRecords.write(transaction, edits.filter(isChange))
}
