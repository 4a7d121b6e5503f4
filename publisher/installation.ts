import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Refusal } from '../core/refusal.ts'
import { oneLine } from '../core/text/plain.ts'
import type { Authority } from '../core/wire/certificates.ts'
import type { Key } from '../node/crypto.ts'
import { addUser } from './accounts/users.ts'
import { saveStarterKit } from './kit/starter.ts'
import { createKeys, PUBLISHER_FILE, ROOT_FILE, readKeys } from './network/keys.ts'
import { type Database, openDatabase } from './store/database.ts'

const DATABASE_FILE = 'tocsin.sqlite'

/** A publisher's keys and store. */
export interface Installation {
  folder: string
  name: string
  /** Replaced in a running publisher when a new key is installed. */
  authority: Authority
  peerKey: Key
  database: Database
}

/** Founds a network in `folder`. Returns its root key. A failure leaves nothing behind. */
export async function createInstallation(
  folder: string,
  name: string,
  adminPassword: string,
): Promise<Uint8Array> {
  checkUnused(folder)
  if (name !== oneLine(name) || name.length === 0 || name.length > 100) {
    throw new Refusal('the name must be one line of 1 to 100 characters')
  }
  const created = mkdirSync(folder, { recursive: true, mode: 0o700 })
  const path = join(folder, DATABASE_FILE)
  try {
    writeFileSync(path, '', { mode: 0o600 })
    await fillStore(path, adminPassword)
    return createKeys(folder, name)
  } catch (error) {
    for (const left of created ? [created] : [path, join(folder, ROOT_FILE)])
      rmSync(left, { recursive: true, force: true })
    throw error
  }
}

export function checkUnused(folder: string): void {
  if ([ROOT_FILE, PUBLISHER_FILE, DATABASE_FILE].some((file) => existsSync(join(folder, file)))) {
    throw new Refusal(`${folder}: already holds a network. Choose another folder with --data.`, 'conflict')
  }
}

async function fillStore(path: string, password: string): Promise<void> {
  const database = await openDatabase(path)
  try {
    await addUser(database, { name: 'admin', role: 'admin', password, organizations: [] })
    await saveStarterKit(database)
  } finally {
    await database.destroy()
  }
}

/** `databasePath` is for a store that was moved out of the folder. */
export async function openInstallation(
  folder: string,
  databasePath = join(folder, DATABASE_FILE),
): Promise<Installation> {
  if (!existsSync(join(folder, PUBLISHER_FILE))) {
    throw new Refusal(
      `${folder}: holds no network. Run "tocsin init" first, or name the folder with --data.`,
      'missing',
    )
  }
  if (!existsSync(databasePath)) throw new Refusal(`${databasePath}: the store is missing`, 'missing')
  return { folder, ...readKeys(folder), database: await openDatabase(databasePath) }
}
