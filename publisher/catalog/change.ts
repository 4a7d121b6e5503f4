import { Refusal } from '../../core/refusal.ts'
import { CATALOG_LISTS, type CatalogEntries, type CatalogKind, MAX_ENTRY_BYTES } from '../model/catalog.ts'
import { noSuchEntry } from './entries.ts'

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
export function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, '\n')
}
