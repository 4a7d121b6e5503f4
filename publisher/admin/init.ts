import { copyFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import { addUser } from '../accounts/users.ts'
import { saveStarterCatalog } from '../catalog/starter.ts'
import { timeZone } from '../model/fields.ts'
import type { Database, RootKey } from '../store/index.ts'
import {
  adoptSecretsKey,
  changeConfig,
  checkEmpty,
  copyStore,
  createKeys,
  createPublisherKeys,
  DATABASE_FILE,
  isPostgresUrl,
  locateStore,
  PUBLISHER_FILE,
  ROOT_FILE,
  SECRETS_FILE,
  withDatabase,
  writeSetting,
} from '../store/index.ts'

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
      await adoptSecretsKey(database, folder)
      await writeSetting(database, 'network', toHex(root))
      await writeSetting(database, 'release', JSON.stringify({ timeZone: machineTimeZone() }))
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

/** UTC where the machine's zone has no name, as with `TZ=XYZ5`. */
export function machineTimeZone(): string {
  return timeZone.safeParse(new Intl.DateTimeFormat().resolvedOptions().timeZone).data ?? 'UTC'
}

/** Has `fill` put keys in an unused folder and rows in an empty store, and clears up if it fails. */
export async function fillFolder<Result>(
  folder: string,
  location: string | undefined,
  fill: (store: string) => Promise<Result>,
): Promise<Result> {
  checkUnused(folder)
  const store = locateStore(folder, location)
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
    const made = created
      ? [created]
      : [ROOT_FILE, PUBLISHER_FILE, SECRETS_FILE].map((file) => join(folder, file))
    for (const left of isFile ? [store, ...made] : made) rmSync(left, { recursive: true, force: true })
    throw error
  }
}

export function checkUnused(folder: string): void {
  if (
    [ROOT_FILE, PUBLISHER_FILE, SECRETS_FILE, DATABASE_FILE].some((file) => existsSync(join(folder, file)))
  ) {
    throw new Refusal(`${folder}: already holds a network. Choose another folder with --data.`, 'conflict')
  }
}

/** Makes the data folder of one more publisher of the store at `location`, with the secrets key of the folder `from`. */
export function addPublisherFolder(
  folder: string,
  location: string,
  root: RootKey,
  from: string,
): { key: string; shared: boolean; hasSecretsKey: boolean } {
  const key = toHex(createPublisherKeys(folder, root))
  const shared = isPostgresUrl(location)
  if (shared) changeConfig(folder, { database: location })
  const hasSecretsKey = existsSync(join(from, SECRETS_FILE))
  if (hasSecretsKey) copyFileSync(join(from, SECRETS_FILE), join(folder, SECRETS_FILE))
  return { key, shared, hasSecretsKey }
}
