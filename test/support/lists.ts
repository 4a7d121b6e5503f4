import { readFileSync } from 'node:fs'
import { undoImport } from '../../publisher/admin/undo-import.ts'
import { saveStarterCatalog } from '../../publisher/catalog/starter.ts'
import { exportDirectory } from '../../publisher/directory/export.ts'
import { emptyStore } from './store.ts'

export const list = (name) => readFileSync(new URL(`../publisher/directory/lists/${name}`, import.meta.url))

/** A store with the starter catalog, the schools north and south, and a principal at each. */
export async function twoSchools() {
  const { database, load } = await emptyStore()
  await saveStarterCatalog(database)
  const text = async (kind) => String((await exportDirectory(database, { kind, format: 'json' })).data)
  const store = {
    database,
    load,
    places: (content, options?) => load('places', content, { type: 'school', ...options }),
    people: (content, options?) => load('people', content, options),
    undo: (request?) => undoImport(database, { by: 'test', ...request }),
    exports: async () => ({ places: await text('places'), people: await text('people') }),
    /** The export's rows, of all or of one id. */
    rows: async (kind, id?) => JSON.parse(await text(kind)).filter((row) => !id || row.id === id),
  }
  await store.places(list('schools.csv'))
  await store.people(list('staff.csv'))
  return store
}
