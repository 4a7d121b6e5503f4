import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, parse } from 'node:path'
import { z } from 'zod'
import { Refusal } from '../core/refusal.ts'
import { oneLine } from '../core/text/plain.ts'
import { type Authority, certifyPublisher, openPublisherCertificate } from '../core/wire/certificates.ts'
import { generateKey, type Key, keyFromSeed, nodeCrypto } from '../node/crypto.ts'
import { base64, base64Key, readPrivateFile, writePrivateFile } from '../node/private-file.ts'
import { addUser } from './accounts/users.ts'
import { type Database, openDatabase } from './store/database.ts'
import { KIT_LISTS, saveKitEntry } from './store/kit.ts'

const ROOT_FILE = 'root-key.json'
const PUBLISHER_FILE = 'publisher-key.json'
const DATABASE_FILE = 'tocsin.sqlite'

const rootFile = z.object({ version: z.literal(1), seed: base64Key })
const publisherFile = z.object({
  version: z.literal(1),
  root: base64Key,
  certificate: base64,
  seed: base64Key,
  /** The key of the publisher's libp2p peer, which signs no warning. */
  peerSeed: base64Key,
})

/** A publisher's keys and store. */
export interface Installation {
  name: string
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
    const [root, signer] = [generateKey(), generateKey()]
    const certificate = certifyPublisher({ key: signer.publicKey, name, issued: Date.now() }, root)
    const keys = { root: root.publicKey, certificate, seed: signer.seed, peerSeed: generateKey().seed }
    writePrivateFile(join(folder, ROOT_FILE), rootFile, { version: 1, seed: root.seed })
    writePrivateFile(join(folder, PUBLISHER_FILE), publisherFile, { version: 1, ...keys })
    return root.publicKey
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
    for (const kind of ['policy', 'template'] as const) {
      const starters = join(import.meta.dirname, 'kit', KIT_LISTS[kind])
      for (const file of readdirSync(starters)) {
        await saveKitEntry(database, kind, parse(file).name, readFileSync(join(starters, file), 'utf8'))
      }
    }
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
  const { root, certificate, seed, peerSeed } = readPrivateFile(join(folder, PUBLISHER_FILE), publisherFile)
  return {
    name: openPublisherCertificate(certificate, { root, crypto: nodeCrypto }).name,
    authority: { root, certificate, signer: keyFromSeed(seed) },
    peerKey: keyFromSeed(peerSeed),
    database: await openDatabase(databasePath),
  }
}
