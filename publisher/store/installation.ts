import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Authority } from '../../core/wire/certificates.ts'
import type { Key } from '../../node/crypto.ts'
import { PUBLISHER_FILE, readConfig } from './config.ts'
import { type Database, openDatabase } from './database.ts'
import { isPostgresUrl, shownLocation } from './engine.ts'
import { readKeys } from './keys.ts'
import { keepSecretsKeyIn } from './secrets.ts'
import { readSetting } from './settings.ts'

export const DATABASE_FILE = 'tocsin.sqlite'

/** A publisher's keys and store. */
export interface Installation {
  folder: string
  name: string
  /** Replaced in a running publisher when a new key is installed. */
  authority: Authority
  peerKey: Key
  database: Database
  /** The store's path or URL. It may hold a password. */
  location: string
}

/** Where the store is: at the given URL, or at that in the folder's settings, or in the folder. */
export function locateStore(folder: string, url = readConfig(folder).database): string {
  if (url === undefined) return join(folder, DATABASE_FILE)
  if (isPostgresUrl(url) && URL.canParse(url)) return url
  const path = /^(?:sqlite|file):(?:\/\/)?(.+)$/.exec(url)?.[1]
  if (path) return resolve(path)
  throw new Refusal(
    'database: write it like postgres://user:password@host/tocsin or sqlite:PATH. In a password, write # / ? @ as %23 %2F %3F %40.',
  )
}

export async function openInstallation(folder: string, url?: string): Promise<Installation> {
  if (!existsSync(join(folder, PUBLISHER_FILE))) {
    throw new Refusal(
      `${folder}: holds no network. Run "tocsin init" first, or name the folder with --data.`,
      'missing',
    )
  }
  const [location, keys] = [locateStore(folder, url), readKeys(folder)]
  if (!isPostgresUrl(location) && !existsSync(location))
    throw new Refusal(
      `${location}: the store is missing. Name it with --database, or restore a backup.`,
      'missing',
    )
  const database = await openDatabase(location, 'refuse')
  keepSecretsKeyIn(database, folder)
  try {
    const root = await readSetting(database, 'network')
    if (root === toHex(keys.authority.root)) return { folder, ...keys, database, location }
    const cause = root ? `belongs to another network than the keys in ${folder}` : 'holds no network'
    throw new Refusal(`${shownLocation(location)}: ${cause}. Check --database.`)
  } catch (error) {
    await database.destroy()
    throw error
  }
}
