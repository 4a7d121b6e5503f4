// A backup is one SQLite file, whichever store it was made from: every table, and one more for the keys.

import {
  closeSync,
  existsSync,
  fsyncSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import { DatabaseSync } from 'node:sqlite'
import { sql } from 'kysely'
import { messageOf, Refusal } from '../../core/refusal.ts'
import type { Installation } from '../store/index.ts'
import {
  CONFIG_FILE,
  copyStore,
  isPostgres,
  PUBLISHER_FILE,
  ROOT_FILE,
  readConfig,
  SECRETS_FILE,
  secretsKeyState,
  verifyAudit,
  withDatabase,
} from '../store/index.ts'
import { type Encryption, encrypterFor, encryptFile } from './age.ts'

export const FILES_TABLE = 'backup_files'
export const KEY_FILES = [PUBLISHER_FILE, ROOT_FILE, SECRETS_FILE]

export interface BackupReport {
  hasRoot: boolean
  /** Set when the store's secrets are encrypted, and the backup cannot open them. */
  lacksSecretsKey: boolean
  /** Why the copy's audit log does not verify. A damaged store is still worth keeping. */
  auditFault?: string
}

/** Writes the store as of one moment, and holds no writer up. The file appears whole or not at all. */
export async function backUp(
  { database, folder }: Installation,
  path: string,
  encryption?: Encryption,
): Promise<BackupReport> {
  if (existsSync(path)) throw new Refusal(`${path}: is there already. Choose another name.`, 'conflict')
  if (!existsSync(dirname(path))) throw new Refusal(`${dirname(path)}: there is no such folder`, 'missing')
  const encrypter = encryption && encrypterFor(encryption)
  const whole = `${path}.${process.pid}.new`
  // The disk that takes an encrypted backup must never see the clear text.
  const draft = encrypter ? join(folder, `backup.${process.pid}.draft`) : whole
  try {
    writeFileSync(draft, '', { mode: 0o600 })
    if (isPostgres(database)) await withDatabase(draft, (copy) => copyStore(database, copy))
    else await sql`vacuum into ${draft}`.execute(database)
    const auditFault = await withDatabase(draft, (copy) => verifyAudit(copy).then(() => undefined, messageOf))
    addFiles(draft, folder)
    if (encrypter) await encryptFile(encrypter, draft, whole)
    const lacksSecretsKey = (await secretsKeyState(database)) === 'missing'
    renameSync(whole, path)
    return { hasRoot: existsSync(join(folder, ROOT_FILE)), lacksSecretsKey, auditFault }
  } catch (error) {
    throw new Refusal(`${path}: no backup was written: ${messageOf(error)}`)
  } finally {
    removeStore(draft)
    rmSync(whole, { force: true })
  }
}

export function removeStore(path: string): void {
  for (const suffix of ['', '-wal', '-shm', '-journal']) rmSync(path + suffix, { force: true })
}

function addFiles(draft: string, folder: string): void {
  using file = new DatabaseSync(draft)
  file.exec(`pragma journal_mode = delete; create table ${FILES_TABLE} (name text primary key, text text)`)
  const add = file.prepare(`insert into ${FILES_TABLE} values (?, ?)`)
  for (const name of KEY_FILES)
    if (existsSync(join(folder, name))) add.run(name, readFileSync(join(folder, name), 'utf8'))
  // A restored copy must never attach itself to the database that is in use.
  add.run(CONFIG_FILE, JSON.stringify({ ...readConfig(folder), database: undefined }))
  const descriptor = openSync(draft, 'r+')
  fsyncSync(descriptor)
  closeSync(descriptor)
}
