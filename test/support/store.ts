import { onTestFinished } from 'vitest'
import { runImport } from '../../publisher/admin/run-import.ts'
import { openDatabase } from '../../publisher/store/database.ts'

/** An empty store in memory, and a way to import text or bytes into it. */
export async function emptyStore() {
  const database = await openDatabase(':memory:')
  onTestFinished(() => database.destroy())
  const load = (kind, content, { dryRun, ...options } = {}) =>
    runImport(database, {
      kind,
      file: { name: 'list', data: Buffer.from(content) },
      options,
      dryRun,
      by: 'test',
    })
  return { database, load }
}
