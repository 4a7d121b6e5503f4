import { existsSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { sql } from 'kysely'
import { Refusal } from '../../core/refusal.ts'
import { encryptSecondFactors } from '../accounts/second-factor.ts'
import { encryptSignOn } from '../accounts/sign-on-settings.ts'
import { encryptChannels } from '../delivery/channels/channels.ts'
import { encryptFeeds } from '../feeds/sources.ts'
import { COMMAND_LINE } from '../model/roles.ts'
import type { Installation } from '../store/index.ts'
import {
  adoptSecretsKey,
  encryptCapKey,
  isPostgres,
  KEY_IS_MISSING,
  record,
  SECRETS_FILE,
  secretsKeyState,
} from '../store/index.ts'

/** Each encrypts what its table still holds in the clear, and returns how many rows those were. */
const OWNERS = [encryptCapKey, encryptChannels, encryptFeeds, encryptSecondFactors, encryptSignOn]

/** Makes the key if the store has none. `newKey` gives up one that is lost, and all that was encrypted under it. */
export async function encryptSecrets(
  { database, folder }: Installation,
  { newKey = false, by = COMMAND_LINE } = {},
): Promise<{ file: string; isNew: boolean; encrypted: number }> {
  const file = join(folder, SECRETS_FILE)
  const done = await database.transaction().execute(async (transaction) => {
    const state = await secretsKeyState(transaction)
    if (state === 'missing' && !newKey) throw new Refusal(KEY_IS_MISSING, 'missing')
    if (state === 'present' && newKey)
      throw new Refusal(`${file}: is this store's key, and is not lost`, 'conflict')
    if (newKey && existsSync(file)) renameSync(file, `${file}.${Date.now()}.old`)
    const isNew = state !== 'present'
    if (isNew) await adoptSecretsKey(transaction, folder)
    // The clear text would otherwise linger in the file's free space.
    if (!isPostgres(database)) await sql`pragma secure_delete = on`.execute(transaction)
    let encrypted = 0
    for (const encrypt of OWNERS) encrypted += await encrypt(transaction)
    if (!isPostgres(database)) await sql`pragma secure_delete = off`.execute(transaction)
    if (isNew || encrypted > 0)
      await record(transaction, by, 'encrypt secrets', 'the store', { isNew, encrypted })
    return { file, isNew, encrypted }
  })
  if (done.encrypted > 0 && !isPostgres(database))
    await sql`pragma wal_checkpoint(truncate)`.execute(database)
  return done
}

/** A shared store gets its first key only when told to, since its other publishers need a copy at once. */
export async function encryptAtStart(installation: Installation): Promise<void> {
  const { database } = installation
  if (isPostgres(database) && (await secretsKeyState(database)) === 'none') return
  await encryptSecrets(installation, { by: 'the publisher' })
}
