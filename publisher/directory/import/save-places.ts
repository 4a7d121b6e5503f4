import { Refusal } from '../../../core/refusal.ts'
import { MAX_ORGANIZATIONS } from '../../../core/wire/notice.ts'
import type { ImportReport } from '../../api/index.ts'
import { advance, type Database, type Tables, upsert } from '../../store/index.ts'
import type { PlaceRecord } from './read-places.ts'

type Row = Tables['organizations']
type Parent = NonNullable<PlaceRecord['parent']>

const CHANGING = ['name', 'longitude', 'latitude', 'address', 'parent', 'chemicals'] as const

export interface ImportRequest {
  file: string
  places: PlaceRecord[]
  type: string
  parentType?: string
}

export type Counts = Pick<ImportReport, 'added' | 'updated' | 'parentsAdded'>

/** Adds places, and updates those whose id is known. All of it happens or none. */
export function importPlaces(database: Database, request: ImportRequest): Promise<Counts> {
  return database.transaction().execute((transaction) => savePlaces(transaction, request))
}

export async function savePlaces(transaction: Database, request: ImportRequest): Promise<Counts> {
  for (const type of [request.type, request.parentType]) {
    if (type !== undefined && !/^[a-z]\w{0,63}$/.test(type)) {
      throw new Refusal(
        `the type "${type}" must be one word that starts with a small letter, as policies write it`,
      )
    }
  }
  const known = await transaction.selectFrom('organizations').selectAll().execute()
  const firstNumber = await advance(transaction, 'organization', 0)
  const { parents, places, numbered } = toRows(request, known, firstNumber)
  if ((await advance(transaction, 'organization', numbered)) >= MAX_ORGANIZATIONS) {
    throw new Refusal(`${request.file}: a directory holds fewer than ${MAX_ORGANIZATIONS} organizations`)
  }
  // A release waits for this transaction, and the next edition of a list is mostly the same.
  const stored = new Map(known.map((row) => [row.number, row]))
  const changed = [...parents, ...places].filter((row) =>
    CHANGING.some((column) => stored.get(row.number)?.[column] !== row[column]),
  )
  await upsert(transaction, 'organizations', ['number'], changed, CHANGING)
  if (changed.length > 0) await advance(transaction, 'directory')
  const added = numbered - parents.length
  return { added, updated: places.length - added, parentsAdded: parents.length }
}

function toRows(request: ImportRequest, known: Row[], lastNumber: number) {
  const { file, type, parentType } = request
  const byId = new Map(known.map((row) => [row.id, row]))
  const unpadded = new Map(known.map((row) => [row.id.replace(/^0+/, ''), row]))
  const ids = new Set([...byId.keys(), ...request.places.map((place) => place.id)])
  const namesakes = Map.groupBy(
    known.filter((row) => row.type === parentType),
    (row) => row.name.toLowerCase(),
  )
  const inFile = Map.groupBy(request.places, (place) => place.parent?.name)
  const parents: Row[] = []
  let number = lastNumber

  /** A parent's id is its name, with its county or type added where the name alone will not do. */
  const parentNumber = ({ name, county }: Parent, type: string): number => {
    const candidates = namesakes.get(name.toLowerCase()) ?? []
    const found = candidates.find(
      (row) => !row.county || !county || row.county.toLowerCase() === county.toLowerCase(),
    )
    if (found) return found.number
    const shared = inFile.get(name)?.some(({ parent }) => parent?.county && parent.county !== county)
    const id = [shared ? '' : name, county ? `${name} (${county})` : '', `${name} (${type})`].find(
      (each) => each && !ids.has(each),
    )
    if (!id) throw new Refusal(`${file}: the parent "${name}" has the id of another organization`)
    const empty = { longitude: null, latitude: null, address: null, parent: null, chemicals: '[]' }
    const row = { ...empty, number: ++number, id, type, name, county: county ?? null }
    namesakes.set(name.toLowerCase(), [...candidates, row])
    ids.add(id)
    parents.push(row)
    return row.number
  }

  const places = request.places.map(({ id, name, line, position, address, chemicals, parent }): Row => {
    const old = byId.get(id)
    if (old && old.type !== type) {
      throw new Refusal(
        `${file} line ${line}: the id "${id}" already belongs to the ${old.type} "${old.name}"`,
      )
    }
    // A spreadsheet drops leading zeros, and the place would then be listed twice.
    const padded = old ? undefined : unpadded.get(id)
    if (padded?.name === name) {
      throw new Refusal(
        `${file} line ${line}: the id "${id}" is "${padded.id}" without its leading zeros. Format the column as text.`,
      )
    }
    return {
      parent: parentType ? (parent ? parentNumber(parent, parentType) : null) : (old?.parent ?? null),
      number: old?.number ?? ++number,
      id,
      type,
      name,
      longitude: position[0],
      latitude: position[1],
      address: address === undefined ? (old?.address ?? null) : address || null,
      county: old?.county ?? null,
      chemicals: chemicals ? JSON.stringify(chemicals) : (old?.chemicals ?? '[]'),
    }
  })
  return { parents, places, numbered: number - lastNumber }
}
