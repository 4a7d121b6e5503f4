import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import type { Database } from '../../publisher/index.ts'
import {
  addChannel,
  COMMAND_LINE,
  changeSettings,
  importPlaces,
  readImport,
  savePeople,
} from '../../publisher/index.ts'
import { readInput } from '../files.ts'

const PLACE_FILES = {
  school: 'schools.csv',
  hospital: 'hospitals.csv',
  shelter: 'shelters.csv',
  chemicalplant: 'chemical-plants.csv',
}

export function examplePath(name: string): string {
  return fileURLToPath(new URL(`examples/${name}`, import.meta.resolve('tocsin/package.json')))
}

/** The fictional county: its places and people, and a local inbox in place of every gateway. */
export async function loadExamples(database: Database): Promise<void> {
  for (const [type, file] of Object.entries(PLACE_FILES)) {
    const parents = type === 'school' ? { parent: 'district', parentType: 'schooldistrict' } : {}
    const read = await readImport('places', await readInput(examplePath(file)), parents)
    if (read.kind === 'places') await importPlaces(database, { file, places: read.places, type, ...parents })
  }
  const people = JSON.parse(readFileSync(examplePath('people.json'), 'utf8'))
  await database.transaction().execute((transaction) => savePeople(transaction, people))
  await changeSettings(database, { timeZone: 'America/Los_Angeles' }, COMMAND_LINE)
  for (const kind of ['sms', 'email', 'voice', 'fax', 'webhook', 'radio']) {
    await addChannel(database, `inbox-${kind}`, `inbox://?kind=${kind}`)
  }
}
