import { z } from 'zod'
import { SEVERITIES } from '../../core/cap/alert.ts'
import { timeZone } from '../directory/person.ts'
import { record } from './audit.ts'
import type { Database } from './database.ts'

export const settingsInput = z.strictObject({
  /** That of whoever has none of their own. */
  timeZone: timeZone.optional(),
  /** A live warning of this severity or worse needs a second person. Null turns that off. */
  secondPersonSeverity: z.enum(SEVERITIES).nullable().optional(),
  /** So does one for this many organizations and people or more. */
  secondPersonAudience: z.int().min(1).nullable().optional(),
})

export type Settings = z.infer<typeof settingsInput> & { timeZone: string }

export async function readSettings(database: Database): Promise<Settings> {
  const row = await database
    .selectFrom('settings')
    .select('value')
    .where('name', '=', 'release')
    .executeTakeFirst()
  return { timeZone: 'UTC', ...JSON.parse(row?.value ?? '{}') }
}

/** What is left out stays as it was. */
export function changeSettings(
  database: Database,
  change: z.infer<typeof settingsInput>,
  by: string,
): Promise<Settings> {
  return database.transaction().execute(async (transaction) => {
    const settings = { ...(await readSettings(transaction)), ...JSON.parse(JSON.stringify(change)) }
    const value = JSON.stringify(settings)
    await transaction
      .insertInto('settings')
      .values({ name: 'release', value })
      .onConflict((conflict) => conflict.column('name').doUpdateSet({ value }))
      .execute()
    await record(transaction, by, 'change settings', 'release', change)
    return settings
  })
}
