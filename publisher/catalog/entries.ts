import { Refusal } from '../../core/refusal.ts'
import type { EntryVersion } from '../api/index.ts'
import { CATALOG_LISTS, type CatalogEntries, type CatalogEntry, type CatalogKind } from '../model/catalog.ts'
import { advance, type Database, type Tables } from '../store/index.ts'

const LISTED_VERSIONS = 200

declare module '../store/tables.ts' {
  interface Tables {
    kit: EntryVersion
  }
}

export async function readCatalog(database: Database): Promise<CatalogEntries> {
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
  const inForce = (wanted: string): CatalogEntry[] =>
    rows.flatMap(({ kind, name, text }) => (kind === wanted && text !== null ? { name, text } : []))
  const lists = Object.entries(CATALOG_LISTS).map(([kind, list]) => [list, inForce(kind)])
  return Object.fromEntries(lists)
}

/** Stores a new version, or with a null text a removal. Returns the version's number. */
export async function saveEntry(
  database: Database,
  kind: CatalogKind,
  name: string,
  text: string | null,
  author: string,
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
  await database.insertInto('kit').values({ kind, name, version, text, saved: Date.now(), author }).execute()
  await advance(database, 'kit')
  return version
}

/** Every version, newest first. A null text is a removal. */
export async function entryHistory(
  database: Database,
  kind: CatalogKind,
  name: string,
): Promise<Tables['kit'][]> {
  const own = database.selectFrom('kit').selectAll().where('kind', '=', kind).where('name', '=', name)
  const versions = await own.orderBy('version', 'desc').limit(LISTED_VERSIONS).execute()
  if (versions.length === 0) throw noSuchEntry(kind, name)
  return versions
}

/** That version, or else the latest. */
export async function readEntry(
  database: Database,
  kind: CatalogKind,
  name: string,
  wanted?: string,
): Promise<CatalogEntry & { version: number }> {
  const versions = await entryHistory(database, kind, name)
  const entry = versions.find(({ version }) => wanted === undefined || String(version) === wanted)
  if (!entry)
    throw new Refusal(`${kind} ${name}: has no version ${wanted}. See "tocsin ${kind} history".`, 'missing')
  if (entry.text === null) throw noSuchEntry(kind, name)
  return { name, version: entry.version, text: entry.text }
}

export function noSuchEntry(kind: CatalogKind, name: string): Refusal {
  return new Refusal(`there is no ${kind} "${name}". See "tocsin ${kind} list".`, 'missing')
}
