import type { Position } from '../../../core/geo/position.ts'
import { quoted } from '../../../core/text/plain.ts'
import { advance, batches, type Database, type Tables, upsert } from '../../store/index.ts'
import type { Records } from './edits.ts'

/** `parentId` says what `parent` does, in the words of a report. */
export type PlaceState = Tables['organizations'] & { parentId: string | null }

export function positionOf({ longitude, latitude }: PlaceState): Position | undefined {
  return longitude === null || latitude === null ? undefined : [longitude, latitude]
}

/** By id. */
export async function allPlaceStates(database: Database): Promise<Map<string, PlaceState>> {
  const rows = await database.selectFrom('organizations').selectAll().execute()
  const ids = new Map(rows.map(({ number, id }) => [number, id]))
  return new Map(rows.map((row) => [row.id, { ...row, parentId: ids.get(row.parent ?? -1) ?? null }]))
}

export const placeRecords: Records<PlaceState> = {
  read: allPlaceStates,

  async write(transaction, edits) {
    const rows = edits.flatMap(({ after }) => after ?? []).map(({ parentId: _, ...row }) => row)
    await upsert(transaction, 'organizations', ['number'], rows)
    const gone = edits.flatMap(({ before, after }) => (before && !after ? before : []))
    // Parts go before their parents.
    for (const some of batches(
      gone.toSorted((a, b) => Number(a.parent === null) - Number(b.parent === null)),
    )) {
      const numbers = some.map(({ number }) => number)
      await transaction.deleteFrom('follows').where('organization', 'in', numbers).execute()
      await transaction.deleteFrom('organizations').where('number', 'in', numbers).execute()
    }
    if (edits.length > 0) await advance(transaction, 'directory')
  },

  facts(state) {
    const { name, address, parentId, chemicals } = state
    return {
      name,
      fields: { address: [address], parent: [parentId], chemicals: JSON.parse(chemicals) },
      positions: { position: positionOf(state) },
    }
  },

  numberOf: ({ number }) => number,

  async obstacles(database, edits) {
    const [all, uses] = [await allPlaceStates(database), await usesOfPlaces(database)]
    const found = new Map<string, string>()
    const planned = new Map(edits.map(({ id, after }) => [id, after]))
    for (const { id, before, after } of edits) {
      const use = before && !after && uses.get(before.number)
      if (use) found.set(id, use)
      if (
        after?.parentId &&
        (planned.get(after.parentId) ?? all.get(after.parentId))?.number !== after.parent
      )
        found.set(id, `its parent ${quoted(after.parentId)} is gone`)
    }
    for (const [id, now] of all) {
      const parent = (planned.has(id) && !found.has(id) ? planned.get(id) : now)?.parentId
      if (parent && planned.has(parent) && !planned.get(parent))
        found.set(parent, `${quoted(id)} is part of it`)
    }
    return found
  },
}

/** What would be lost with each organization that has more than its own row, by number. */
async function usesOfPlaces(database: Database): Promise<Map<number, string>> {
  const uses = [
    [database.selectFrom('organization_plans').select('organization'), 'it has a plan'],
    [database.selectFrom('user_organizations').select('organization'), 'someone logs in for it'],
    [database.selectFrom('duties').select('organization'), 'someone has a duty there'],
  ] as const
  const found = new Map<number, string>()
  for (const [query, use] of uses)
    for (const { organization } of await query.execute()) found.set(organization, use)
  return found
}
