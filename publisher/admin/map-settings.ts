import { z } from 'zod'
import type { Database } from '../store/index.ts'
import { readSetting, record, writeSetting } from '../store/index.ts'

/** The host is held to plain characters, because it is written into the content policy. */
const TILES = /^https?:\/\/[a-z\d.-]+(:\d{1,5})?\/(?=\S*\{z\})(?=\S*\{x\})(?=\S*\{y\})([^\s{}]|\{[xyz]\})+$/i

export const mapSettings = z.strictObject({
  tiles: z
    .string()
    .max(500)
    .regex(TILES, 'must be like https://tiles.example.org/{z}/{x}/{y}.png')
    .optional(),
  attribution: z.string().max(200).optional(),
})

export type MapSettings = z.infer<typeof mapSettings>

export async function readMapSettings(database: Database): Promise<MapSettings> {
  return JSON.parse((await readSetting(database, 'map')) ?? '{}')
}

export function saveMapSettings(database: Database, settings: MapSettings, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    await writeSetting(transaction, 'map', JSON.stringify(settings))
    await record(transaction, by, 'change settings', 'map', { tiles: settings.tiles?.split('/')[2] })
  })
}
