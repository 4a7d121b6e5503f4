import { z } from 'zod'
import { text } from './fields.ts'

export const catalogKind = z.enum(['policy', 'template', 'hazard', 'category', 'language', 'substance'])
export type CatalogKind = z.infer<typeof catalogKind>

export const MAX_ENTRY_BYTES = 1024 * 1024

export const catalogEntry = z.object({ name: text, text })
export type CatalogEntry = z.infer<typeof catalogEntry>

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
