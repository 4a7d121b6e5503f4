// What adding, changing, merging or removing a place by hand would change.

import { Refusal } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import { MAX_DEVICES } from '../../api/directory.ts'
import type { DirectoryEdit } from '../../api/index.ts'
import { readCatalog } from '../../catalog/entries.ts'
import type { Database } from '../../store/index.ts'
import { currentConditions } from '../conditions.ts'
import {
  editOf,
  leadsTo,
  placesOf,
  sortedFollows,
  type WholePlace,
  wholePlaces,
} from '../import/directory-records.ts'
import { questioner } from '../import/far-positions.ts'
import { allPlaceStates, type PlaceState, positionOf } from '../import/place-records.ts'
import { blankPlace } from '../import/plan-places.ts'
import { unnamedType } from '../import/policy-types.ts'
import type { Arrangements } from '../organization-plan.ts'
import { reserveNumbers } from '../people.ts'
import { carried, hazardsAt, type Planned, statesAt, widened } from './duties.ts'

type Known = Map<string, PlaceState>
type Saving = Extract<DirectoryEdit, { action: 'add organization' | 'change organization' }>

function placeIn(known: Known, id: string): PlaceState {
  const place = known.get(id)
  if (!place) throw new Refusal(`there is no organization "${id}"`, 'missing')
  return place
}

const wholeIn = async (database: Database, known: Known, id: string): Promise<WholePlace> =>
  (await wholePlaces(database, [placeIn(known, id)]))[0] as WholePlace

const under = (parent?: PlaceState) => ({ parent: parent?.number ?? null, parentId: parent?.id ?? null })
const isWithin = (known: Known, id: string, outer: string): boolean =>
  leadsTo(outer, id, (each) => known.get(each)?.parentId)

export async function planSaving(transaction: Database, edit: Saving): Promise<Planned> {
  const { id, name, type, address, position, parent, chemicals } = edit
  const known = await allPlaceStates(transaction)
  if (edit.action === 'add organization' && known.has(id))
    throw new Refusal(
      `the id ${quoted(id)} belongs to ${quoted(placeIn(known, id).name)}. Choose another.`,
      'conflict',
    )
  if (parent && isWithin(known, parent, id))
    throw new Refusal(
      `${quoted(id)} cannot be part of ${quoted(parent)}, which is itself or one of its parts`,
    )
  const before = edit.action === 'add organization' ? undefined : await wholeIn(transaction, known, id)
  const place = {
    ...(before?.place ?? blankPlace(await reserveNumbers(transaction, 1), id, '', id)),
    ...(name && { name }),
    ...(type && { type }),
    ...(address !== undefined && { address }),
    ...(position && { longitude: position[0], latitude: position[1] }),
    ...(parent !== undefined && under(parent === null ? undefined : placeIn(known, parent))),
    ...(chemicals && { chemicals: JSON.stringify([...new Set(chemicals)]) }),
  }
  const [after] = await wholePlaces(transaction, [place])
  const others = [...known.values()].filter((each) => each.id !== id).map(positionOf)
  const notes = [
    position &&
      questioner(
        [position],
        others.filter((each) => each !== undefined),
      )(position),
    place.type !== before?.place.type && unnamedType(place.type, (await readCatalog(transaction)).policies),
    !before && !position && 'It has no position, so it is warned only about its parts.',
  ]
  return {
    edits: [editOf(before, after)],
    notes: notes.filter((note) => typeof note === 'string'),
  }
}

/** Its parts go to its own parent, and its people lose what they had there. */
export async function planRemoval(database: Database, id: string): Promise<Planned> {
  const known = await allPlaceStates(database)
  const gone = await wholeIn(database, known, id)
  const people = await statesAt(database, [id])
  const placeless = people.filter((each) => placesOf(each).length === 1).map(({ person }) => person.name)
  return {
    edits: [
      editOf(gone, undefined),
      ...(await partsMoved(database, known, id, known.get(gone.place.parentId ?? ''))),
      ...people.map((each) => editOf(each, carried(each, id))),
    ],
    notes: [
      ...(placeless.length > 0
        ? [`These stay in the directory, with no organization: ${placeless.join(', ')}.`]
        : []),
      ...(await mentionsOf(database, id)),
    ],
  }
}

/** `into` keeps what it has, and takes the other's people, parts and sirens, and whatever it lacks. */
export async function planMerge(database: Database, id: string, into: string): Promise<Planned> {
  const known = await allPlaceStates(database)
  const [gone, kept] = [await wholeIn(database, known, id), await wholeIn(database, known, into)]
  if (isWithin(known, into, id))
    throw new Refusal(`${quoted(id)} cannot be merged into itself or one of its parts`)
  const [old, own] = [gone.place, kept.place]
  const inherits = own.parentId === null && old.parentId !== null && !isWithin(known, old.parentId, into)
  const place = {
    ...own,
    address: own.address ?? old.address,
    ...(own.longitude === null && { longitude: old.longitude, latitude: old.latitude }),
    ...(inherits && { parent: old.parent, parentId: old.parentId }),
    chemicals: JSON.stringify([...new Set([own, old].flatMap(({ chemicals }) => JSON.parse(chemicals)))]),
  }
  const groups = [...new Set([...kept.groups, ...gone.groups])].sort()
  const followers = gone.follows.filter(({ followed }) => followed)
  const follows = sortedFollows([
    ...new Map([...kept.follows, ...followers].map((it) => [it.user_name, it])).values(),
  ])
  const people = await statesAt(database, [id, into])
  const [theirs, ours] = [hazardsAt(people, id), hazardsAt(people, into)]
  const diallers = new Set([gone, kept].flatMap(({ arrangements }) => arrangements?.dialler?.url ?? []))
  return {
    edits: [
      editOf(gone, undefined),
      editOf(kept, { place, groups, follows, arrangements: joined(kept.arrangements, gone.arrangements) }),
      ...(await partsMoved(database, known, id, own)),
      ...people.map((each) =>
        editOf(
          each,
          carried(
            widened(widened(each, id, ours.difference(theirs)), into, theirs.difference(ours)),
            id,
            into,
          ),
        ),
      ),
    ],
    notes: [
      ...(old.type === own.type
        ? []
        : [
            `Policies choose by type, so the people of ${quoted(old.name)} now get the messages for a ${own.type}, and no longer those for a ${old.type}.`,
          ]),
      ...(old.longitude !== null && own.longitude !== null && old.type !== own.type
        ? [`They are warned by the position of ${quoted(own.name)}.`]
        : []),
      ...(diallers.size > 1 ? [`Both have a dialler. That of ${quoted(old.name)} is no longer called.`] : []),
      ...(await mentionsOf(database, id)),
    ],
  }
}

function joined(own: Arrangements | null, other: Arrangements | null): Arrangements | null {
  if (!own || !other) return own ?? other
  const devices = [...own.devices]
  for (const device of other.devices) {
    if (devices.some((each) => JSON.stringify(each) === JSON.stringify(device))) continue
    let { name } = device
    for (let count = 2; devices.some((each) => each.name === name); count++)
      name = `${device.name.slice(0, 60)}-${count}`
    devices.push({ ...device, name })
  }
  if (devices.length > MAX_DEVICES)
    throw new Refusal(
      `together they have ${devices.length} sirens, and ${MAX_DEVICES} is the most. Remove some first.`,
    )
  return { ...other, ...own, devices }
}

async function partsMoved(
  database: Database,
  known: Known,
  id: string,
  parent?: PlaceState,
): Promise<Planned['edits']> {
  const parts = await wholePlaces(
    database,
    [...known.values()].filter(({ parentId }) => parentId === id),
  )
  return parts.map((part) => editOf(part, { ...part, place: { ...part.place, ...under(parent) } }))
}

/** What names a place by its id, and would then name nothing. */
async function mentionsOf(database: Database, id: string): Promise<string[]> {
  const word = new RegExp(`(?<![\\w-])${id.replace(/[^\p{L}\p{N}]/gu, '.')}(?![\\w-])`, 'u')
  const policies = (await readCatalog(database)).policies.filter(({ text }) => word.test(text))
  const conditions = (await currentConditions(database)).filter(({ subject }) => subject === id)
  return [
    ...policies.map(({ name }) => `The policy ${quoted(name)} mentions ${quoted(id)}, and is not changed.`),
    ...conditions.map(
      ({ name }) => `The local condition ${quoted(name)} of ${quoted(id)} no longer applies to any place.`,
    ),
  ]
}
