// What a list of places, or of their chemicals, would change.

import { distanceKm } from '../../../core/geo/position.ts'
import { Refusal } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import type { Database } from '../../store/index.ts'
import { reserveNumbers } from '../people.ts'
import type { Edit } from './edits.ts'
import { questioner } from './far-positions.ts'
import { linkParents } from './link-parents.ts'
import { allPlaceStates, type PlaceState, positionOf } from './place-records.ts'
import type { ChemicalList } from './read-import.ts'
import { type PlaceList, type PlaceRecord, TYPE } from './read-places.ts'

type Parent = NonNullable<PlaceRecord['parent']>
type Known = Map<string, PlaceState>

/** A better position for the same school stays within its grounds or a geocoder's error. A guess. */
const SAME_PLACE_KM = 1

export interface PlaceTypes {
  file: string
  type: string
  parentType?: string
}

/** Adds its own skipped rows and notes to the list's. New parents come first, and have no line. */
export async function planPlaces(
  transaction: Database,
  list: Pick<PlaceList, 'places' | 'hasIds' | 'skipped' | 'notes'>,
  request: PlaceTypes,
): Promise<Edit<PlaceState>[]> {
  const { type, parentType } = request
  for (const word of [type, parentType]) {
    if (word !== undefined && !TYPE.test(word))
      throw new Refusal(
        `the type "${word}" must be one word that starts with a small letter, as policies write it`,
      )
  }
  // An export of one type may be imported as another. In one of several, each place keeps its own.
  const isMixed = new Set(list.places.map((place) => place.type)).size > 1
  const typeOf = (place: PlaceRecord): string => (isMixed && place.type) || type
  // Taking the counter first keeps another writer from adding a place between the reading and the numbering.
  const first = await reserveNumbers(transaction, 0)
  const known = await allPlaceStates(transaction)
  const clashOf = clashFinder(known, typeOf, list.hasIds)
  const places = list.places.filter((place) => {
    const cause = clashOf(place)
    if (cause) list.skipped.push({ line: place.line, cause })
    return !cause
  })
  const question = questioner(
    places.map(({ position }) => position).filter((position) => position !== undefined),
    [...known.values()].map(positionOf).filter((position) => position !== undefined),
  )
  let number = first
  const parents = parentFinder(known, places, request, () => number++)
  const edits = places.map((place): Edit<PlaceState> => {
    const { id, name, line, position, address, chemicals, parent } = place
    const before = known.get(id)
    const doubt = position && question(position)
    if (doubt) list.notes.push({ line, column: 'position', cause: doubt })
    const above = parent && parentType ? parents.find(parent, parentType) : undefined
    const after = {
      ...(before ?? blankPlace(number++, id, typeOf(place), name)),
      name,
      ...(position && { longitude: position[0], latitude: position[1] }),
      ...(address && { address }),
      ...(chemicals && { chemicals: JSON.stringify(chemicals) }),
      ...(above && { parent: above.number, parentId: above.id }),
    }
    return { id, line, before, after }
  })
  await reserveNumbers(transaction, number - first)
  if (!parentType) return linkParents(edits, places, known, list.notes)
  return [...parents.added.map((after) => ({ id: after.id, after })), ...edits]
}

export function blankPlace(number: number, id: string, type: string, name: string): PlaceState {
  const empty = { longitude: null, latitude: null, address: null, county: null, parent: null, parentId: null }
  return { number, id, type, name, ...empty, chemicals: '[]' }
}

/** Gives why a row must not be taken for the place that its id names. */
function clashFinder(
  known: Known,
  typeOf: (place: PlaceRecord) => string,
  hasIds: boolean,
): (place: PlaceRecord) => string | undefined {
  const unpadded = new Map([...known.values()].map((state) => [state.id.replace(/^0+/, ''), state]))
  return (place) => {
    const { id, name, position, parent } = place
    const type = typeOf(place)
    const old = known.get(id)
    // A spreadsheet drops leading zeros, and the place would then be listed twice.
    const padded = old ? undefined : unpadded.get(id)
    if (padded?.name === name)
      return `the id ${quoted(id)} is ${quoted(padded.id)} without its leading zeros. Format the column as text.`
    if (old && old.type !== type)
      return `the id ${quoted(id)} already belongs to the ${old.type} ${quoted(old.name)}. If that type is wrong, undo the import that added it, or change it on its page or with "tocsin organization set".`
    const was = old && !hasIds ? positionOf(old) : undefined
    const km = was && position ? distanceKm(was, position) : 0
    const above = hasIds ? undefined : known.get(old?.parentId ?? '')
    const isElsewhere = above && parent && above.name.toLowerCase() !== parent.name.toLowerCase()
    if (km <= SAME_PLACE_KM && !isElsewhere) return undefined
    const where = km > SAME_PLACE_KM ? `${Math.round(km)} km away` : `in ${quoted(above?.name ?? '')}`
    return `there is already a ${type} ${quoted(name)}, ${where}. Add a column "id", with a new id for another place or ${quoted(id)} to move that one.`
  }
}

/** A parent's id is its name, with its county or type added where the name alone will not do. */
function parentFinder(
  known: Known,
  places: PlaceRecord[],
  { file, parentType }: PlaceTypes,
  nextNumber: () => number,
) {
  const ids = new Set([...known.keys(), ...places.map(({ id }) => id)])
  const namesakes = Map.groupBy(
    [...known.values()].filter(({ type }) => type === parentType),
    ({ name }) => name.toLowerCase(),
  )
  const inFile = Map.groupBy(places, ({ parent }) => parent?.name)
  const added: PlaceState[] = []
  const find = ({ name, county }: Parent, type: string): PlaceState => {
    const candidates = namesakes.get(name.toLowerCase()) ?? []
    const found = candidates.find(
      (row) => !row.county || !county || row.county.toLowerCase() === county.toLowerCase(),
    )
    if (found) return found
    const shared = inFile.get(name)?.some(({ parent }) => parent?.county && parent.county !== county)
    const id = [shared ? '' : name, county ? `${name} (${county})` : '', `${name} (${type})`].find(
      (each) => each && !ids.has(each),
    )
    if (!id) throw new Refusal(`${file}: the parent "${name}" has the id of another organization`)
    const state = { ...blankPlace(nextNumber(), id, type, name), county: county ?? null }
    namesakes.set(name.toLowerCase(), [...candidates, state])
    ids.add(id)
    added.push(state)
    return state
  }
  return { find, added }
}

/** A place in the file holds what the file lists for it, and no more. */
export async function planChemicals(
  database: Database,
  { stocks, skipped }: ChemicalList,
  file: string,
): Promise<Edit<PlaceState>[]> {
  const known = await allPlaceStates(database)
  const edits = Array.from(Map.groupBy(stocks, (stock) => stock.id)).flatMap(([id, rows]) => {
    const before = known.get(id)
    const chemicals = JSON.stringify([...new Set(rows.flatMap((row) => row.chemicals))])
    if (before) return { id, line: rows[0]?.line, before, after: { ...before, chemicals } }
    for (const { line } of rows) skipped.push({ line, cause: `there is no place ${quoted(id)}` })
    return []
  })
  if (edits.length === 0)
    throw new Refusal(`${file}: names no place of the directory. Import the places first.`)
  return edits
}
