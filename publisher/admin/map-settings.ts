import { z } from 'zod'
import { record } from '../store/audit.ts'
import type { Database } from '../store/database.ts'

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
  const row = await database
    .selectFrom('settings')
    .select('value')
    .where('name', '=', 'map')
    .executeTakeFirst()
  return JSON.parse(row?.value ?? '{}')
}

export function saveMapSettings(database: Database, settings: MapSettings, by: string): Promise<void> {
  const value = JSON.stringify(settings)
  return database.transaction().execute(async (transaction) => {
    await transaction
      .insertInto('settings')
      .values({ name: 'map', value })
      .onConflict((conflict) => conflict.column('name').doUpdateSet({ value }))
      .execute()
    await record(transaction, by, 'change settings', 'map', { tiles: settings.tiles?.split('/')[2] })
  })
}
