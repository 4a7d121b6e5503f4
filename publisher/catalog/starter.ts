import { readdirSync, readFileSync } from 'node:fs'
import { join, parse } from 'node:path'
import { CATALOG_LISTS, catalogKind } from '../model/catalog.ts'
import type { Database } from '../store/index.ts'
import { saveEntry } from './entries.ts'

export async function saveStarterCatalog(database: Database): Promise<void> {
  for (const kind of catalogKind.options) {
    const folder = join(import.meta.dirname, 'starter', CATALOG_LISTS[kind])
    for (const file of readdirSync(folder)) {
      const text = readFileSync(join(folder, file), 'utf8')
      await saveEntry(database, kind, parse(file).name, text, 'the starter kit')
    }
  }
}
