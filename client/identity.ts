import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { Refusal } from '../core/refusal.ts'
import { keyFromSeed, nodeCrypto } from '../node/crypto.ts'
import { readPrivateFile, writePrivateFile } from '../node/private-file.ts'
import { type Identity, restoreIdentity, savedDevice, savedFormOf } from './device.ts'

const FILE = 'device.json'

export function hasIdentity(folder: string): boolean {
  return existsSync(join(folder, FILE))
}

export function readIdentity(folder: string): Identity {
  if (!hasIdentity(folder)) {
    throw new Refusal(
      `${folder}: has not logged in. Run "tocsin client login" first, or name the folder with --data.`,
      'missing',
    )
  }
  return restoreIdentity(readPrivateFile(join(folder, FILE), savedDevice), {
    crypto: nodeCrypto,
    keyFromSeed,
  })
}

export function writeIdentity(folder: string, identity: Identity): void {
  writePrivateFile(join(folder, FILE), savedDevice, savedFormOf(identity))
}
