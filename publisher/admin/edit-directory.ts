// Edits by hand. Like an import, each is a list of edits that is written, reported and kept for undoing.

import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { counted, quoted } from '../../core/text/plain.ts'
import { listDevices } from '../accounts/devices.ts'
import { moveInvitations } from '../accounts/invitations.ts'
import { endLogins, loginsOf } from '../accounts/leavers.ts'
import { directoryEdit } from '../api/directory.ts'
import type { DirectoryEdit, EditReport } from '../api/index.ts'
import type { Planned } from '../directory/edit/duties.ts'
import {
  planDuty,
  planMove,
  planNewPerson,
  planPersonMerge,
  planPersonRemoval,
  type Roles,
} from '../directory/edit/people.ts'
import { planMerge, planRemoval, planSaving } from '../directory/edit/places.ts'
import {
  directoryRecords,
  idOf,
  personEdits,
  placesOf,
  type State,
} from '../directory/import/directory-records.ts'
import { describe, isChange, tally } from '../directory/import/edits.ts'
import { digestOf, forgetOldImports, keepImport } from '../directory/import/journal.ts'
import { organizationNumber } from '../directory/organizations.ts'
import { countLists } from '../directory/own-lists.ts'
import { reserveNumbers } from '../directory/people.ts'
import { type Database, record, tryOut } from '../store/index.ts'
import { listDrills } from './drills/schedule.ts'
import { heldByWarnings } from './warned.ts'

export interface EditRequest {
  edit: DirectoryEdit
  /** Does all the work, reports it, and keeps none of it. */
  dryRun?: boolean
  /** That of a dry run. The edit is refused if it would now do something else. */
  digest?: string
  by: string
}

export function editDirectory(database: Database, request: EditRequest): Promise<EditReport> {
  const { dryRun = false, by } = request
  const edit = parseOrRefuse(directoryEdit, request.edit, request.edit.action)
  return tryOut(database, dryRun, async (transaction) => {
    // Taking the counter first keeps another edit or an import from coming between the reading and the writing.
    await reserveNumbers(transaction, 0)
    const logins = await loginsOf(transaction, 'into' in edit ? [edit.id, edit.into] : [edit.id])
    const roles: Roles = new Map(
      logins.flatMap(({ name, role, revoked }) => (revoked === null ? [[name, role]] : [])),
    )
    const planned = await plan(transaction, edit, roles)
    const edits = planned.edits.filter(isChange)
    const digest = digestOf(edits) as string
    if ((request.digest ?? digest) !== digest)
      throw new Refusal(
        'nothing was changed, because the directory has changed since you looked. Look again.',
        'conflict',
      )
    const held = [...(await heldByWarnings(transaction, edits)).values()]
    if (held[0] && !dryRun)
      throw new Refusal(
        `nothing was changed, because ${held[0]} and must get its ending. End it first, or wait until it expires.`,
        'conflict',
      )

    const { users, notes } = await followUp(transaction, edit, edits, roles)
    await directoryRecords.write(transaction, edits)
    const ended = { users, atMs: Date.now() }
    const counts = { loginsEnded: users.length, devicesRevoked: await endLogins(transaction, ended) }
    const changes = edits.map((each) =>
      describe(directoryRecords, { ...each, id: idOf((each.before ?? each.after) as State) }),
    )
    const entry = { kind: 'edit' as const, file: `${edit.action} ${edit.id}`, author: by, ...tally(changes) }
    const isKept = edits.length > 0 && !dryRun
    const number = isKept
      ? await keepImport(transaction, { ...entry, logins: JSON.stringify(ended) }, edits)
      : undefined
    await forgetOldImports(transaction)
    // The log is for ever, so it has no more of a person than their id.
    const { action, id, ...given } = edit
    const detail = action === 'add person' ? { ...given, name: undefined } : given
    await record(transaction, by, action, id, { ...detail, ...tally(changes), ...counts, number })
    return { number, dryRun, digest, changes, notes: [...planned.notes, ...notes], held, ...counts }
  })
}

function plan(transaction: Database, edit: DirectoryEdit, roles: Roles): Promise<Planned> {
  switch (edit.action) {
    case 'add organization':
    case 'change organization':
      return planSaving(transaction, edit)
    case 'merge organization':
      return planMerge(transaction, edit.id, edit.into)
    case 'remove organization':
      return planRemoval(transaction, edit.id)
    case 'add person':
      return planNewPerson(transaction, edit)
    case 'add duty':
      return planDuty(transaction, edit)
    case 'move person':
      return planMove(transaction, edit, roles)
    case 'merge person':
      return planPersonMerge(transaction, edit, roles)
    case 'remove person':
      return planPersonRemoval(transaction, edit.id)
  }
}

/** Moves invitations, and says what becomes of logins and devices. `users` are those whose login ends. */
async function followUp(transaction: Database, edit: DirectoryEdit, edits: Planned['edits'], roles: Roles) {
  const users: string[] = []
  const notes: string[] = []
  const numberOf = (id: string): Promise<number> => organizationNumber(transaction, id)
  if (edit.action === 'merge organization' || edit.action === 'remove organization') {
    const to = 'into' in edit ? await numberOf(edit.into) : undefined
    const invited = await moveInvitations(transaction, await numberOf(edit.id), to)
    for (const { name, organizations } of await listDrills(transaction))
      if (organizations?.includes(edit.id))
        notes.push(`The drill ${quoted(name)} names ${quoted(edit.id)}, and fails until it is changed.`)
    for (const { name } of await countLists(transaction, await numberOf(edit.id)))
      notes.push(
        `Its list ${quoted(name)} and that list's opt-outs do not move, and nothing can be passed on to it any more.`,
      )
    if (invited.length > 0 && to === undefined)
      notes.push(`The invitations of ${invited.join(', ')} end, and an undo does not bring them back.`)
  }
  for (const { before, after } of personEdits(edits)) {
    if (!before) continue
    const { id, name } = before.person
    const role = roles.get(id)
    // An operator may edit the directory, and must not so be able to lock out another.
    if (!after && (role === 'admin' || role === 'operator'))
      notes.push(
        `${quoted(id)} is an ${role} and keeps their login and devices. End those with "tocsin user revoke".`,
      )
    else if (!after && role) users.push(id)
    const left = after ? placesOf(before).filter((place) => !placesOf(after).includes(place)) : []
    if (!left[0]) continue
    if (edit.action === 'move person')
      await moveInvitations(transaction, await numberOf(left[0]), await numberOf(edit.to), id)
    const { length } = await listDevices(transaction, id)
    if (length > 0)
      notes.push(`${counted(length, 'device')} of ${name} will follow this change, with no new login.`)
  }
  return { users, notes }
}
