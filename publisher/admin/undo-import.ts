import { Refusal } from '../../core/refusal.ts'
import { counted, quoted } from '../../core/text/plain.ts'
import {
  type EndedLogins,
  loginsOf,
  organizationsWithInvitations,
  restoreLogins,
} from '../accounts/leavers.ts'
import type { UndoReport } from '../api/index.ts'
import { PERSON, type State } from '../directory/import/directory-records.ts'
import type { Edit } from '../directory/import/edits.ts'
import { forgetImport, readKeptImport } from '../directory/import/journal.ts'
import { type Hold, revert } from '../directory/import/undo.ts'
import { type Database, record, tryOut } from '../store/index.ts'
import { heldByWarnings, warnedNumbers } from './warned.ts'

export interface Undo {
  /** By default the latest import. */
  number?: number
  /** Goes on although some records must stay as they are. */
  partly?: boolean
  dryRun?: boolean
  by: string
}

/** Puts back what one import replaced, in one transaction. */
export function undoImport(
  database: Database,
  { number, partly, dryRun = false, by }: Undo,
): Promise<UndoReport> {
  return tryOut(database, dryRun, async (transaction) => {
    const { entry, logins, edits } = await readKeptImport(transaction, number)
    const prefix = entry.kind === 'edit' ? PERSON : ''
    const people = entry.kind === 'people' || prefix ? edits.filter(({ id }) => id.startsWith(prefix)) : []
    const hold = await holdOf(
      transaction,
      people.map(({ id }) => id.slice(prefix.length)),
      prefix,
    )
    const held = (all: Edit<unknown>[]) => heldByWarnings(transaction, prefix ? (all as Edit<State>[]) : [])
    const { changes, kept } = await revert(transaction, entry.kind, edits, hold, held)
    if (kept[0] && !partly && !dryRun) {
      throw new Refusal(
        `import ${entry.number} was not undone, because ${counted(kept.length, 'record')} must stay, such as ${quoted(kept[0].id)}: ${kept[0].cause}. Undo later imports first, or add --partly to undo the rest. --dry-run lists all.`,
        'conflict',
      )
    }
    const ended: EndedLogins = JSON.parse(logins) ?? { users: [], atMs: 0 }
    const devicesRestored = await restoreLogins(transaction, ended)
    await forgetImport(transaction, entry.number)
    const counts = { loginsRestored: ended.users.length, devicesRestored }
    const detail = { number: entry.number, undone: changes.length, kept: kept.length, ...counts }
    await record(transaction, by, 'undo import', entry.file, detail)
    return { import: entry, dryRun, changes, kept, ...counts }
  })
}

/** Whoever was told to act must stay until they have been told to stop. */
async function holdOf(database: Database, people: string[], prefix: string): Promise<Hold> {
  const warned = await warnedNumbers(database)
  const invited = await organizationsWithInvitations(database)
  const logins = await loginsOf(database, people)
  const users = new Set(logins.flatMap(({ name, revoked }) => (revoked === null ? prefix + name : [])))
  return ({ id, number }) => {
    if (warned.has(number)) return 'it is under a warning in force'
    if (invited.has(number)) return 'someone is invited to it'
    return users.has(id) ? 'they have a login' : undefined
  }
}
