import type { MapSettings } from '../api/index.ts'
import { type Database, readSetting, record, writeSetting } from '../store/index.ts'

export async function readMapSettings(database: Database): Promise<MapSettings> {
  return JSON.parse((await readSetting(database, 'map')) ?? '{}')
}

export function saveMapSettings(database: Database, settings: MapSettings, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    await writeSetting(transaction, 'map', JSON.stringify(settings))
    await record(transaction, by, 'change settings', 'map', { tiles: settings.tiles?.split('/')[2] })
  })
}
