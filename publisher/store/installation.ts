import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import type { Authority } from '../../core/wire/certificates.ts'
import type { Key } from '../../node/crypto.ts'
import { addUser } from '../accounts/users.ts'
import { saveStarterCatalog } from '../catalog/starter.ts'
import { changeConfig, readConfig } from './config.ts'
import { checkEmpty, copyStore } from './copy.ts'
import { type Database, openDatabase, withDatabase } from './database.ts'
import { isPostgresUrl, shownLocation } from './engine.ts'
import { createKeys, PUBLISHER_FILE, ROOT_FILE, readKeys } from './keys.ts'

const DATABASE_FILE = 'tocsin.sqlite'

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

/** Founds a network in `folder`. Returns its root key. A failure leaves nothing behind. */
export async function createInstallation(
  folder: string,
  name: string,
  password: string,
  location?: string,
): Promise<Uint8Array> {
  if (name !== oneLine(name) || name.length === 0 || name.length > 100) {
    throw new Refusal('the name must be one line of 1 to 100 characters')
  }
  return fillFolder(folder, location, async (store) => {
    const root = createKeys(folder, name)
    const fill = async (database: Database): Promise<void> => {
      await addUser(database, { name: 'admin', role: 'admin', password, organizations: [] })
      await saveStarterCatalog(database)
      await database
        .insertInto('settings')
        .values({ name: 'network', value: toHex(root) })
        .execute()
    }
    if (!isPostgresUrl(store)) return withDatabase(store, fill).then(() => root)
    // A database cannot be removed after a failure as a file can, so it is filled in one transaction.
    await withDatabase(':memory:', async (draft) => {
      await fill(draft)
      await withDatabase(store, (database) => copyStore(draft, database))
    })
    return root
  })
}

/** Has `fill` put keys in an unused folder and rows in an empty store, and clears up if it fails. */
export async function fillFolder<Result>(
  folder: string,
  location: string | undefined,
  fill: (store: string) => Promise<Result>,
): Promise<Result> {
  checkUnused(folder)
  const store = locate(folder, location)
  const isFile = !isPostgresUrl(store)
  if (isFile && existsSync(store)) throw new Refusal(`${store}: is there already`, 'conflict')
  if (!isFile) await withDatabase(store, (database) => checkEmpty(database, store))
  const created = mkdirSync(folder, { recursive: true, mode: 0o700 })
  try {
    if (isFile) writeFileSync(store, '', { mode: 0o600 })
    const result = await fill(store)
    if (location) changeConfig(folder, { database: isFile ? `sqlite:${store}` : store })
    return result
  } catch (error) {
    const made = created ? [created] : [ROOT_FILE, PUBLISHER_FILE].map((file) => join(folder, file))
    for (const left of isFile ? [store, ...made] : made) rmSync(left, { recursive: true, force: true })
    throw error
  }
}

export function checkUnused(folder: string): void {
  if ([ROOT_FILE, PUBLISHER_FILE, DATABASE_FILE].some((file) => existsSync(join(folder, file)))) {
    throw new Refusal(`${folder}: already holds a network. Choose another folder with --data.`, 'conflict')
  }
}

/** Where the store is: at the given URL, or at that in the folder's settings, or in the folder. */
export function locate(folder: string, url = readConfig(folder).database): string {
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
  const [location, keys] = [locate(folder, url), readKeys(folder)]
  if (!isPostgresUrl(location) && !existsSync(location))
    throw new Refusal(
      `${location}: the store is missing. Name it with --database, or restore a backup.`,
      'missing',
    )
  const database = await openDatabase(location, 'refuse')
  try {
    const owner = database.selectFrom('settings').select('value').where('name', '=', 'network')
    const root = (await owner.executeTakeFirst())?.value
    if (root === toHex(keys.authority.root)) return { folder, ...keys, database, location }
    const cause = root ? `belongs to another network than the keys in ${folder}` : 'holds no network'
    throw new Refusal(`${shownLocation(location)}: ${cause}. Check --database.`)
  } catch (error) {
    await database.destroy()
    throw error
  }
}
