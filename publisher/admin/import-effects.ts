// What an import of people does beyond its changes: to logins, to who can be reached, and to warnings in force.

import { quoted } from '../../core/text/plain.ts'
import { readReadiness } from '../accounts/devices.ts'
import { moveInvitations } from '../accounts/invitations.ts'
import { organizationsWithInvitations } from '../accounts/leavers.ts'
import { servedKinds } from '../delivery/channels/channels.ts'
import { gapNote, statesAt } from '../directory/edit/duties.ts'
import type { Edit } from '../directory/import/edits.ts'
import { dutyKey, type PersonState, transfersOf } from '../directory/import/person-records.ts'
import { allPlaceStates } from '../directory/import/place-records.ts'
import { CONTACT_CHANNELS } from '../model/directory.ts'
import { batches, type Database } from '../store/index.ts'
import { heldByWarnings } from './warned.ts'

type Edits = Edit<PersonState>[]

/** Call it before the edits are written, and what it returns afterwards. That moves invitations and gives the warnings. */
export async function watchPeople(transaction: Database, all: Edits): Promise<() => Promise<string[]>> {
  const edits = all.filter(({ before }) => before)
  if (edits.length === 0) return async () => []
  const unreachable = await unreachableIds(transaction)
  return async () => {
    const lost = (await unreachableIds(transaction)).difference(unreachable)
    await followWithInvitations(transaction, edits)
    return [
      ...Array.from(
        lost,
        (id) => `Nobody can be reached at ${quoted(id)} any more. Check who decides there.`,
      ),
      ...(await gaps(transaction, edits)),
      ...(await leftUnderWarnings(transaction, edits)),
      ...edits.flatMap(loginNotes),
    ]
  }
}

async function unreachableIds(database: Database): Promise<Set<string>> {
  const served = await servedKinds(database)
  // Lists are often imported before there is any channel, and a lost contact matters then too.
  const kinds = served.length > 0 ? served : [...CONTACT_CHANNELS, 'webhook']
  return new Set((await readReadiness(database, kinds)).unreachable)
}

const deciding = (state?: PersonState) => state?.duties.filter(({ rank }) => rank === 0) ?? []

async function gaps(database: Database, edits: Edits): Promise<string[]> {
  const open = new Map(edits.flatMap(({ before }) => deciding(before)).map((duty) => [dutyKey(duty), duty]))
  for (const duty of edits.flatMap(({ after }) => deciding(after))) open.delete(dutyKey(duty))
  for (const some of batches([...new Set(Array.from(open.values(), ({ organization }) => organization))]))
    for (const duty of (await statesAt(database, some)).flatMap(deciding)) open.delete(dutyKey(duty))
  return Array.from(open.values(), gapNote)
}

/** An edit by hand waits for the ending. A nightly file cannot, so it says who will miss it. */
async function leftUnderWarnings(database: Database, edits: Edits): Promise<string[]> {
  const held = await heldByWarnings(database, edits)
  return edits.flatMap(({ id, after }) => {
    if (!held.has(id)) return []
    const effect = after
      ? 'at a place that they leave. They get what is sent to their places from now on, but not the updates or the ending for that one'
      : 'and is removed. What they were sent stands, and they get neither its updates nor its ending'
    return `${held.get(id)} ${effect}. Tell them another way, or undo this import.`
  })
}

function loginNotes({ before, after }: Edit<PersonState>): string[] {
  if (!before || !after) return []
  const { name } = after.person
  return transfersOf(before.duties, after.duties).flatMap(({ from, to }) => {
    if (!before.memberOf.includes(from)) return []
    return to === undefined
      ? `${name} has no duty any more, but still logs in for ${quoted(from)} and gets its warnings.`
      : `The login and devices of ${name} move from ${quoted(from)} to ${quoted(to)}, with their duty.`
  })
}

async function followWithInvitations(transaction: Database, edits: Edits): Promise<void> {
  const inviting = await organizationsWithInvitations(transaction)
  if (inviting.size === 0) return
  const places = await allPlaceStates(transaction)
  for (const { id, before, after } of edits) {
    for (const { from, to = '' } of transfersOf(before?.duties ?? [], after?.duties ?? [])) {
      const [old, next] = [places.get(from), places.get(to)]
      if (old && next && inviting.has(old.number))
        await moveInvitations(transaction, old.number, next.number, id)
    }
  }
}
