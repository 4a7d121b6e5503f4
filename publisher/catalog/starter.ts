import { readdirSync, readFileSync } from 'node:fs'
import { join, parse } from 'node:path'
import { CATALOG_LISTS, type CatalogKind } from '../model/catalog.ts'
import type { Database } from '../store/index.ts'
import { saveEntry } from './entries.ts'

export async function saveStarterCatalog(database: Database): Promise<void> {
  for (const [kind, list] of Object.entries(CATALOG_LISTS)) {
    const folder = join(import.meta.dirname, 'starter', list)
    for (const file of readdirSync(folder)) {
      await saveEntry(
        database,
        kind as CatalogKind,
        parse(file).name,
        readFileSync(join(folder, file), 'utf8'),
        'the starter kit',
      )
    }
  }
}
