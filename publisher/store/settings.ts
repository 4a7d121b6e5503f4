import { parseOrRefuse } from '../../core/refusal.ts'
import type { Settings } from '../api/index.ts'
import { settingsInput } from '../api/settings.ts'
import { record } from './audit.ts'
import type { Database } from './database.ts'
import { findRow, insertNew, upsert } from './rows.ts'

export async function readSetting(database: Database, name: string): Promise<string | undefined> {
  return (await findRow(database, 'settings', { name }))?.value
}

export function writeSetting(database: Database, name: string, value: string): Promise<void> {
  return upsert(database, 'settings', ['name'], [{ name, value }])
}

/** The first value that is offered stays for good, whichever publisher offers it. Returns that. */
export async function settleSetting(database: Database, name: string, value: string): Promise<string> {
  await insertNew(database, 'settings', [{ name, value }])
  return (await readSetting(database, name)) ?? value
}

export async function readSettings(database: Database): Promise<Settings> {
  return { timeZone: 'UTC', ...JSON.parse((await readSetting(database, 'release')) ?? '{}') }
}

/** `given` is checked against `settingsInput`. What is left out stays as it was. */
export function changeSettings(database: Database, given: unknown, by: string): Promise<Settings> {
  const change = parseOrRefuse(settingsInput, given, 'settings')
  return database.transaction().execute(async (transaction) => {
    const settings = { ...(await readSettings(transaction)), ...JSON.parse(JSON.stringify(change)) }
    await writeSetting(transaction, 'release', JSON.stringify(settings))
    await record(transaction, by, 'change settings', 'release', change)
    return settings
  })
}
