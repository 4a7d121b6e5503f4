import { Refusal } from '../../core/refusal.ts'
import {
  KIT_LISTS,
  type Kit,
  MAX_KIT_ENTRY_BYTES,
  noSuchEntry,
  readKit,
  saveKitEntry,
} from '../catalog/entries.ts'
import type { Planner } from '../planning/planner.ts'
import { record } from '../store/audit.ts'
import { type Database, readCounter } from '../store/database.ts'
import type { KitKind } from '../store/tables.ts'

export interface KitChange {
  kind: KitKind
  name: string
  /** Null removes it. */
  text: string | null
  /** What a fault in a policy calls it, such as its file. */
  shownAs?: string
}

export function withChange(kit: Kit, { kind, name, text, shownAs = name }: KitChange): Kit {
  const entries = kit[KIT_LISTS[kind]]
  const others = entries.filter((each) => each.name !== name)
  if (text === null && others.length === entries.length) throw noSuchEntry(kind, name)
  if (text?.trim() === '')
    throw new Refusal(`${shownAs}: is empty. To take a ${kind} out of force, remove it.`)
  if (Buffer.byteLength(text ?? '') > MAX_KIT_ENTRY_BYTES)
    throw new Refusal(`${kind} ${name}: is larger than 1 MiB`)
  const changed =
    text === null ? [] : [{ name: kind === 'policy' ? shownAs : name, text: withLineFeeds(text) }]
  return { ...kit, [KIT_LISTS[kind]]: [...others, ...changed].sort((a, b) => (a.name < b.name ? -1 : 1)) }
}

/** Prolog ends a comment only at a line feed, and "show" must print what can be saved again. */
function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, '\n')
}

/** Refuses a change with which the kit would not load, and returns warnings about one with which it would. */
export async function checkChange(
  database: Database,
  planner: Planner,
  change: KitChange,
): Promise<string[]> {
  const { kind, name, shownAs = name } = change
  return planner.check(withChange(await readKit(database), change), kind === 'policy' ? shownAs : undefined)
}

/** Stores the change only if the whole kit still loads with it. */
export async function changeKit(
  database: Database,
  planner: Planner,
  change: KitChange,
  by: string,
): Promise<{ version: number; warnings: string[] }> {
  const { kind, name, text } = change
  const revision = await readCounter(database, 'kit')
  const warnings = await checkChange(database, planner, change)
  return database.transaction().execute(async (transaction) => {
    if ((await readCounter(transaction, 'kit')) !== revision) {
      throw new Refusal('someone else changed the kit at the same moment. Save it again.', 'conflict')
    }
    const version = await saveKitEntry(transaction, kind, name, text && withLineFeeds(text), by)
    await record(transaction, by, `${text === null ? 'remove' : 'save'} ${kind}`, name, { version })
    return { version, warnings }
  })
}
