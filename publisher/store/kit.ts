import { Refusal } from '../../core/refusal.ts'
import type { Database } from './database.ts'
import type { KitKind } from './tables.ts'

export const MAX_KIT_ENTRY_BYTES = 1024 * 1024

export interface KitEntry {
  name: string
  text: string
}

/** The policies and templates in force, each in order of name. */
export interface Kit {
  policies: KitEntry[]
  templates: KitEntry[]
}

export const KIT_LISTS = { policy: 'policies', template: 'templates' } as const

export async function readKit(database: Database): Promise<Kit> {
  const rows = await database
    .selectFrom('kit as entry')
    .selectAll()
    .where('version', '=', ({ selectFrom }) =>
      selectFrom('kit')
        .select(({ fn }) => fn.max('kit.version').as('latest'))
        .whereRef('kit.kind', '=', 'entry.kind')
        .whereRef('kit.name', '=', 'entry.name'),
    )
    .orderBy('name')
    .execute()
  const kit: Kit = { policies: [], templates: [] }
  for (const { kind, name, text } of rows) if (text !== null) kit[KIT_LISTS[kind]].push({ name, text })
  return kit
}

/** Stores a new version, or with a null text a removal. Returns the version's number. */
export async function saveKitEntry(
  database: Database,
  kind: KitKind,
  name: string,
  text: string | null,
): Promise<number> {
  if (!/^\w[\w.-]{0,63}$/.test(name)) {
    throw new Refusal(`"${name}" cannot name a ${kind}. Use up to 64 letters, digits, dots and hyphens.`)
  }
  const { latest } = await database
    .selectFrom('kit')
    .select(({ fn }) => fn.max('version').as('latest'))
    .where('kind', '=', kind)
    .where('name', '=', name)
    .executeTakeFirstOrThrow()
  const version = (latest ?? 0) + 1
  await database.insertInto('kit').values({ kind, name, version, text, saved: Date.now() }).execute()
  return version
}
