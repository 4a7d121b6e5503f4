import { readdirSync, readFileSync } from 'node:fs'
import { join, parse } from 'node:path'
import type { Database } from '../store/database.ts'
import type { KitKind } from '../store/tables.ts'
import { KIT_LISTS, saveKitEntry } from './entries.ts'

export async function saveStarterKit(database: Database): Promise<void> {
  for (const [kind, list] of Object.entries(KIT_LISTS)) {
    const folder = join(import.meta.dirname, 'starter', list)
    for (const file of readdirSync(folder)) {
      await saveKitEntry(
        database,
        kind as KitKind,
        parse(file).name,
        readFileSync(join(folder, file), 'utf8'),
        'the starter kit',
      )
    }
  }
}
