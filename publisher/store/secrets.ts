// Secrets in the store are encrypted under a key in the data folder, so that a dump of the database gives none away.

import { createCipheriv, createDecipheriv, hash, randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { base64Key, readPrivateFile, writePrivateFile } from '../../node/private-file.ts'
import { SECRETS_FILE } from './config.ts'
import type { Database } from './database.ts'
import { readSetting, writeSetting } from './settings.ts'

/** The fingerprint of the key. A store without it holds its secrets in the clear. */
const SETTING = 'secrets-key'
const PREFIX = 'encrypted:'
const CIPHER = 'aes-256-gcm'
const [KEY_BYTES, NONCE_BYTES, TAG_BYTES] = [32, 12, 16]

export const KEY_IS_MISSING = `${SECRETS_FILE} is missing from the data folder, damaged, or not this store's. Copy it from another publisher, or restore a backup. If it is lost, run "tocsin secrets encrypt --new-key".`

const keyFile = z.object({ version: z.literal(1), key: base64Key })

interface Key {
  bytes: Uint8Array
  fingerprint: string
}

/** By the adapter, which a store shares with its transactions. */
const holders = new WeakMap<object, { folder: string; key?: Key }>()

export function keepSecretsKeyIn(database: Database, folder: string): void {
  holders.set(database.getExecutor().adapter, { folder })
}

function keyOf(bytes: Uint8Array): Key {
  return { bytes, fingerprint: hash('sha256', bytes).slice(0, 16) }
}

function readKey(folder: string): Key | undefined {
  const path = join(folder, SECRETS_FILE)
  try {
    return existsSync(path) ? keyOf(readPrivateFile(path, keyFile).key) : undefined
  } catch {
    // Whoever asked reports it as KEY_IS_MISSING. It must not stop what needs no secret.
    return undefined
  }
}

/** The file is read again while it lacks this key, so that putting it back needs no restart. */
function findKey(database: Database, fingerprint: string): Key | undefined {
  const holder = holders.get(database.getExecutor().adapter)
  if (holder && holder.key?.fingerprint !== fingerprint) holder.key = readKey(holder.folder)
  return holder?.key?.fingerprint === fingerprint ? holder.key : undefined
}

/** From now on secrets are encrypted under the folder's key, which is made if there is none. */
export async function adoptSecretsKey(database: Database, folder: string): Promise<void> {
  const path = join(folder, SECRETS_FILE)
  if (!existsSync(path)) writePrivateFile(path, keyFile, { version: 1, key: randomBytes(KEY_BYTES) })
  await writeSetting(database, SETTING, keyOf(readPrivateFile(path, keyFile).key).fingerprint)
}

export async function secretsKeyState(database: Database): Promise<'none' | 'present' | 'missing'> {
  const fingerprint = await readSetting(database, SETTING)
  if (fingerprint === undefined) return 'none'
  return findKey(database, fingerprint) ? 'present' : 'missing'
}

export function isEncrypted(stored: string): boolean {
  return stored.startsWith(PREFIX)
}

/** What to store for a secret. `owner` names its row, so that it opens nowhere else. */
export async function encryptSecret(database: Database, owner: string, secret: string): Promise<string> {
  const fingerprint = await readSetting(database, SETTING)
  if (fingerprint === undefined) return secret
  const key = findKey(database, fingerprint)
  if (!key) throw new Refusal(`${owner} was not saved: ${KEY_IS_MISSING}`, 'conflict')
  const nonce = randomBytes(NONCE_BYTES)
  const cipher = createCipheriv(CIPHER, key.bytes, nonce).setAAD(Buffer.from(owner))
  const data = Buffer.concat([nonce, cipher.update(secret), cipher.final(), cipher.getAuthTag()])
  return `${PREFIX}${fingerprint}:${data.toString('base64')}`
}

/** Undefined when this publisher cannot read it. What was stored in the clear comes back as it is. */
export function decryptSecret(database: Database, owner: string, stored: string): string | undefined {
  if (!isEncrypted(stored)) return stored
  const [, fingerprint = '', text = ''] = stored.split(':')
  const key = findKey(database, fingerprint)
  if (!key) return undefined
  const data = Buffer.from(text, 'base64')
  try {
    const cipher = createDecipheriv(CIPHER, key.bytes, data.subarray(0, NONCE_BYTES), {
      authTagLength: TAG_BYTES,
    })
    cipher.setAAD(Buffer.from(owner)).setAuthTag(data.subarray(-TAG_BYTES))
    return Buffer.concat([cipher.update(data.subarray(NONCE_BYTES, -TAG_BYTES)), cipher.final()]).toString()
  } catch {
    return undefined
  }
}

export const UNREADABLE = `it is encrypted under a key that this publisher lacks. Put ${SECRETS_FILE} back in the data folder, or set it up again.`
