// Who has left a list that is kept in step with a file, and whether so many go that someone should look first.

import { counted, quoted } from '../../../core/text/plain.ts'
import type { ImportReport } from '../../api/index.ts'
import { CONTACT_CHANNELS } from '../../model/directory.ts'
import type { Database } from '../../store/index.ts'
import type { Edit } from './edits.ts'
import { dutyKey, membersOfList, type PersonState, personRecords } from './person-records.ts'
import type { PeopleList } from './read-people.ts'

/** More than this share in one night is likelier to be a broken export than staff who left. A guess. */
const UNASKED_SHARE = 0.1

/** `listed` are the edits of those who are in the file. Someone who is still on another list only leaves this one. */
export async function planLeavers(
  database: Database,
  name: string,
  { people, skippedIds, nameless }: PeopleList,
  listed: Edit<PersonState>[],
): Promise<{ edits: Edit<PersonState>[]; question?: ImportReport['question'] }> {
  const members = await membersOfList(database, name)
  const present = new Set([...people.map(({ id }) => id), ...skippedIds])
  const absent = await personRecords.read(
    database,
    members.filter((id) => !present.has(id)),
  )
  const edits = Array.from(absent, ([id, before]): Edit<PersonState> => {
    const lists = before.lists.filter((list) => list !== name)
    return { id, before, after: lists.length > 0 ? { ...before, lists } : undefined }
  })
  const losers = listed.filter(losesSomething).length
  const removals = edits.length + losers
  const size = Math.max(members.length, listed.filter(({ before }) => before).length)
  const isLarge = removals > Math.max(1, UNASKED_SHARE * size)
  const isUnsure = nameless > 0 && removals > 0
  if (!isLarge && !isUnsure) return { edits }
  const doubt = isUnsure ? `, and ${counted(nameless, 'skipped row')} could be theirs` : ''
  const cause = `of ${counted(size, 'person', 'people')} on the list ${quoted(name)}, ${edits.length} would leave it and ${losers} lose a contact or a duty${doubt}`
  return { edits, question: { removals, cause } }
}

/** A number that is replaced by another is no loss. */
function losesSomething({ before, after }: Edit<PersonState>): boolean {
  if (!before || !after) return false
  const count = ({ person }: PersonState, wanted: string): number =>
    person.contacts.filter(({ channel }) => channel === wanted).length
  const duties = new Set(after.duties.map(dutyKey))
  return (
    CONTACT_CHANNELS.some((channel) => count(after, channel) < count(before, channel)) ||
    before.duties.some((duty) => !duties.has(dutyKey(duty)))
  )
}
