export type CatalogKind = 'policy' | 'template' | 'hazard' | 'category' | 'language' | 'substance'

export const MAX_ENTRY_BYTES = 1024 * 1024

export interface CatalogEntry {
  name: string
  text: string
}

export const CATALOG_LISTS = {
  policy: 'policies',
  template: 'templates',
  hazard: 'hazards',
  category: 'categories',
  language: 'languages',
  substance: 'substances',
} as const

/** All that is in force, each list in order of name. */
export type CatalogEntries = Record<(typeof CATALOG_LISTS)[CatalogKind], CatalogEntry[]>
