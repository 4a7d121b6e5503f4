import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { addChannel } from '../../publisher/delivery/channels/channels.ts'
import { readPlaces } from '../../publisher/directory/import/read-places.ts'
import { importPlaces } from '../../publisher/directory/import/save-places.ts'
import { readTable } from '../../publisher/directory/import/table.ts'
import { savePeople } from '../../publisher/directory/people.ts'
import { COMMAND_LINE } from '../../publisher/store/audit.ts'
import type { Database } from '../../publisher/store/database.ts'
import { changeSettings } from '../../publisher/store/settings.ts'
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
    const { places } = readPlaces(await readTable(await readInput(examplePath(file))), parents)
    await importPlaces(database, { file, places, type, ...parents })
  }
  const people = JSON.parse(readFileSync(examplePath('people.json'), 'utf8'))
  await database.transaction().execute((transaction) => savePeople(transaction, people))
  await changeSettings(database, { timeZone: 'America/Los_Angeles' }, COMMAND_LINE)
  for (const kind of ['sms', 'email', 'voice', 'fax', 'webhook', 'radio']) {
    await addChannel(database, `inbox-${kind}`, `inbox://?kind=${kind}`)
  }
}
