import { Refusal } from '../../core/refusal.ts'
import {
  CATALOG_LISTS,
  type CatalogEntries,
  MAX_ENTRY_BYTES,
  noSuchEntry,
  readCatalog,
  saveEntry,
} from '../catalog/entries.ts'
import type { Planner } from '../planning/planner.ts'
import { record } from '../store/audit.ts'
import { type Database, readCounter } from '../store/database.ts'
import type { CatalogKind } from '../store/tables.ts'

export interface CatalogChange {
  kind: CatalogKind
  name: string
  /** Null removes it. */
  text: string | null
  /** What a fault in a policy calls it, such as its file. */
  shownAs?: string
}

export function withChange(
  catalog: CatalogEntries,
  { kind, name, text, shownAs = name }: CatalogChange,
): CatalogEntries {
  const entries = catalog[CATALOG_LISTS[kind]]
  const others = entries.filter((each) => each.name !== name)
  if (text === null && others.length === entries.length) throw noSuchEntry(kind, name)
  if (text?.trim() === '')
    throw new Refusal(`${shownAs}: is empty. To take a ${kind} out of force, remove it.`)
  if (Buffer.byteLength(text ?? '') > MAX_ENTRY_BYTES)
    throw new Refusal(`${kind} ${name}: is larger than 1 MiB`)
  const changed =
    text === null ? [] : [{ name: kind === 'policy' ? shownAs : name, text: withLineFeeds(text) }]
  return {
    ...catalog,
    [CATALOG_LISTS[kind]]: [...others, ...changed].sort((a, b) => (a.name < b.name ? -1 : 1)),
  }
}

/** Prolog ends a comment only at a line feed, and "show" must print what can be saved again. */
function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, '\n')
}

/** Refuses a change with which the catalog would not load, and returns warnings about one with which it would. */
export async function checkChange(
  database: Database,
  planner: Planner,
  change: CatalogChange,
): Promise<string[]> {
  const { kind, name, shownAs = name } = change
  return planner.check(
    withChange(await readCatalog(database), change),
    kind === 'policy' ? shownAs : undefined,
  )
}

/** Stores the change only if the whole catalog still loads with it. */
export async function changeCatalog(
  database: Database,
  planner: Planner,
  change: CatalogChange,
  by: string,
): Promise<{ version: number; warnings: string[] }> {
  const { kind, name, text } = change
  const revision = await readCounter(database, 'kit')
  const warnings = await checkChange(database, planner, change)
  return database.transaction().execute(async (transaction) => {
    if ((await readCounter(transaction, 'kit')) !== revision) {
      throw new Refusal('someone else changed the kit at the same moment. Save it again.', 'conflict')
    }
    const version = await saveEntry(transaction, kind, name, text && withLineFeeds(text), by)
    await record(transaction, by, `${text === null ? 'remove' : 'save'} ${kind}`, name, { version })
    return { version, warnings }
  })
}
